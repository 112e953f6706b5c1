"""Each observable's tables and figures, one module each. Their cells are printed in this order."""

from hpcvortex.analysis.views import (
    angular_momentum,
    bending,
    census,
    circulation,
    convergence,
    equilibrium,
    friction,
    growth,
    lifetimes,
    observed,
    paths,
    precession,
    separations,
    shots,
    snapshots,
    survival,
)

VIEWS = (
    lifetimes.VIEW,
    survival.VIEW,
    angular_momentum.VIEW,
    circulation.VIEW,
    census.VIEW,
    separations.VIEW,
    precession.VIEW,
    friction.VIEW,
    convergence.VIEW,
    equilibrium.VIEW,
    shots.VIEW,
    growth.VIEW,
    bending.VIEW,
    observed.VIEW,
    snapshots.VIEW,
    paths.VIEW,
)
