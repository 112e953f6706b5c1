"""Every engine, geometry and feature. No other module above them imports one by name."""

from hpcvortex.features.added import AddedMap, Potential
from hpcvortex.features.beam import Beam
from hpcvortex.features.bending import Bending
from hpcvortex.features.census import Census
from hpcvortex.features.circulation import Circulation
from hpcvortex.features.drift import Drift
from hpcvortex.features.energy_damping import EnergyDamping
from hpcvortex.features.growth import Growth
from hpcvortex.features.imprint import Imprint
from hpcvortex.features.line import Line
from hpcvortex.features.observed import Observed
from hpcvortex.features.pair import Pair
from hpcvortex.features.paths import Paths
from hpcvortex.features.plane_core import PlaneCore
from hpcvortex.features.rotation import Rotation
from hpcvortex.features.settling import Settling
from hpcvortex.features.shots import Shots
from hpcvortex.features.superfluid import Superfluid
from hpcvortex.features.three_body import ThreeBodyLoss
from hpcvortex.features.totals import Totals
from hpcvortex.field_engine.engine import FieldEngine
from hpcvortex.flat.geometry import FlatTrap
from hpcvortex.harmonic.geometry import HarmonicTrap
from hpcvortex.legacy.features import Version1Kick, Version1Tracker
from hpcvortex.model.engine import Engine
from hpcvortex.model.geometry import Geometry
from hpcvortex.model.point import Feature, Point
from hpcvortex.model.theory import POINT_VORTEX, Theory
from hpcvortex.point_engine.caveats import PointLimits
from hpcvortex.point_engine.engine import PointEngine
from hpcvortex.point_engine.features import PointLife, PointVortices

ENGINES: dict[str, Engine] = dict.fromkeys(("spgpe", "dpgpe", "pgpe", "spgpe-full"), FieldEngine())  # By theory.
ENGINES[POINT_VORTEX] = PointEngine()
GEOMETRIES: list[type[Geometry]] = [HarmonicTrap, FlatTrap]
FEATURES: list[type[Feature]] = [
    AddedMap,
    Beam,
    Bending,
    Census,
    Circulation,
    Drift,
    EnergyDamping,
    Growth,
    Imprint,
    Line,
    Observed,
    Pair,
    Paths,
    PlaneCore,
    PointLife,
    PointLimits,
    PointVortices,
    Potential,
    Rotation,
    Settling,
    Shots,
    Superfluid,
    ThreeBodyLoss,
    Totals,
    Version1Kick,
    Version1Tracker,
]


def features_in_order(theory: Theory | None = None) -> list[type[Feature]]:
    """Those that a point of this theory may have, or else all."""
    suited = (kind for kind in FEATURES if theory is None or theory.field or not kind.NEEDS_FIELD)
    return sorted(suited, key=lambda kind: (kind.PHASE, kind.__name__))


def engine_of(point: Point) -> Engine:
    return ENGINES[point.place.theory]


def geometry_for(shape: str) -> type[Geometry]:
    return next(kind for kind in GEOMETRIES if shape in kind.SHAPES)
