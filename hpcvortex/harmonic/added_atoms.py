"""The μ of a harmonic trap that has more added to it than the one beam which `estimate` counts."""

from dataclasses import replace

from hpcvortex.harmonic.equilibrium import TrappedGas
from hpcvortex.harmonic.estimate import Estimate, local_share, natural_cutoff
from hpcvortex.model.job import GasKeys
from hpcvortex.model.parts import Drive


def chemical_potential(found: Estimate, drive: Drive, keys: GasKeys) -> float:
    """That at which the whole drive leaves as many atoms as its first beam alone leaves at the estimate's μ.

    Mean-field theory supplies only this difference, so a potential that vanishes changes nothing.
    """
    share = local_share(keys.atoms, found.frequencies)

    def cutoff_at(mu: float) -> float:
        if keys.cutoff_nk:
            return found.cutoff
        return natural_cutoff(mu, found.temperature, keys.n_cut, found.frequencies, share)

    plain = TrappedGas(found.frequencies, found.g, found.temperature, cutoff_at, drive.beam)
    return replace(plain, beam=drive.potential).chemical_potential(plain.atoms(found.mu).total, found.mu)
