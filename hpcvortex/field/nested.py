"""A basis inside a larger one, for a run whose cutoff rises."""

import numpy as np

from hpcvortex.field.basis import Basis, to_box


def inner_basis(basis: Basis, cutoff: float) -> tuple[Basis, np.ndarray | slice]:
    """The basis with a cutoff that is no higher, and where its modes are among those of `basis`."""
    if cutoff == basis.cutoff:
        return basis, slice(None)
    inner = Basis(list(basis.frequencies), cutoff, threads=basis.threads)
    return inner, to_box(basis, np.arange(len(basis.energies)))[tuple(inner.modes.T)]
