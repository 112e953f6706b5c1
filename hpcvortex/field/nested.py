"""A basis inside a larger one, for a run whose cutoff rises."""

import numpy as np

from hpcvortex.field.box import to_box
from hpcvortex.field.modes import Modes


def inner_basis(basis: Modes, cutoff: float) -> tuple[Modes, np.ndarray | slice]:
    """The basis with a cutoff that is no higher, and where its modes are among those of `basis`."""
    if cutoff == basis.cutoff:
        return basis, slice(None)
    inner = basis.with_cutoff(cutoff)
    return inner, to_box(basis, np.arange(len(basis.energies)))[tuple(inner.modes.T)]
