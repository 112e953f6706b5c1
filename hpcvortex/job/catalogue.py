"""Every geometry and every feature. This is the only module above them that imports a geometry."""

from hpcvortex.features.beam import Beam
from hpcvortex.features.bending import Bending
from hpcvortex.features.census import Census
from hpcvortex.features.circulation import Circulation
from hpcvortex.features.drift import Drift
from hpcvortex.features.energy_damping import EnergyDamping
from hpcvortex.features.growth import Growth
from hpcvortex.features.imprint import Imprint
from hpcvortex.features.line import Line
from hpcvortex.features.pair import Pair
from hpcvortex.features.paths import Paths
from hpcvortex.features.plane_core import PlaneCore
from hpcvortex.features.rotation import Rotation
from hpcvortex.features.shots import Shots
from hpcvortex.features.superfluid import Superfluid
from hpcvortex.features.totals import Totals
from hpcvortex.flat.geometry import FlatTrap
from hpcvortex.harmonic.geometry import HarmonicTrap
from hpcvortex.legacy.features import Version1Kick, Version1Tracker
from hpcvortex.model.geometry import Geometry
from hpcvortex.model.point import Feature

GEOMETRIES: list[type[Geometry]] = [HarmonicTrap, FlatTrap]
FEATURES: list[type[Feature]] = [
    Beam,
    Bending,
    Census,
    Circulation,
    Drift,
    EnergyDamping,
    Growth,
    Imprint,
    Line,
    Pair,
    Paths,
    PlaneCore,
    Rotation,
    Shots,
    Superfluid,
    Totals,
    Version1Kick,
    Version1Tracker,
]


def features_in_order() -> list[type[Feature]]:
    return sorted(FEATURES, key=lambda kind: (kind.PHASE, kind.__name__))


def geometry_for(shape: str) -> type[Geometry]:
    return next(kind for kind in GEOMETRIES if shape in kind.SHAPES)
