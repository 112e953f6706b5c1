"""The theories that a job can ask for. The rest of the package asks what a theory has, and never for its name."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Theory:
    title: str  # For a legend.
    words: str  # For the methods paragraph. A name in «» cites a paper that `analysis.methods` knows.
    field: bool = True  # A classical field, with modes, a cutoff and a step.
    growth: bool = False  # The field exchanges atoms with the reservoir, at the rate Γ.
    noise: bool = True  # Thermal fluctuations last, and do not die away.
    energy_damping: bool = False


_SPGPE = "the stochastic projected Gross-Pitaevskii equation"
POINT_VORTEX = "point-vortex"
THEORIES = {
    "spgpe": Theory("SPGPE", f"{_SPGPE} with simple growth «spgpe»", growth=True),
    "dpgpe": Theory("DPGPE", "the damped projected Gross-Pitaevskii equation without noise", growth=True, noise=False),
    "pgpe": Theory("PGPE", "the projected Gross-Pitaevskii equation without a reservoir «pgpe»"),
    "spgpe-full": Theory(
        "SPGPE, full",
        f"{_SPGPE} «spgpe» with growth and energy damping «energy damping»",
        growth=True,
        energy_damping=True,
    ),
    POINT_VORTEX: Theory(
        "Point vortices",
        "the stochastic equation of damped point vortices «friction», with the flow from the Green's function of a "
        "Hartree-Fock superfluid's density",
        field=False,
    ),
}
