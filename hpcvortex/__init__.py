"""Vortex lifetimes in a warm Bose-Einstein condensate, from the stochastic projected Gross-Pitaevskii equation.

The names in `__all__` are the public interface; the submodules are internal. Each name is imported on first use, so
that the commands start at once and reading results never loads the compiler.
"""

import importlib
from typing import TYPE_CHECKING, Any

from hpcvortex import sources  # noqa: F401  It must note the files' state before any other module is read.

if TYPE_CHECKING:
    from hpcvortex.analysis.results import load
    from hpcvortex.dynamics.evolve import evolve
    from hpcvortex.errors import InputError
    from hpcvortex.estimating import estimate
    from hpcvortex.field.imprint import imprint
    from hpcvortex.field.observables import angular_momentum
    from hpcvortex.field.states import ground_state
    from hpcvortex.flat.basis import FlatBasis
    from hpcvortex.flight.expand import expand
    from hpcvortex.flight.spectra import spectra
    from hpcvortex.gas.kinetic_friction import kinetic_friction
    from hpcvortex.harmonic.basis import Basis
    from hpcvortex.planning import plan
    from hpcvortex.running import run
    from hpcvortex.vortex.find import vortices

__version__ = "1.3.0"
__all__ = [
    "Basis",
    "FlatBasis",
    "InputError",
    "angular_momentum",
    "estimate",
    "evolve",
    "expand",
    "ground_state",
    "imprint",
    "kinetic_friction",
    "load",
    "plan",
    "run",
    "spectra",
    "vortices",
]

_HOMES = {
    "Basis": "harmonic.basis",
    "FlatBasis": "flat.basis",
    "InputError": "errors",
    "angular_momentum": "field.observables",
    "estimate": "estimating",
    "evolve": "dynamics.evolve",
    "expand": "flight.expand",
    "ground_state": "field.states",
    "imprint": "field.imprint",
    "kinetic_friction": "gas.kinetic_friction",
    "load": "analysis.results",
    "plan": "planning",
    "run": "running",
    "spectra": "flight.spectra",
    "vortices": "vortex.find",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'hpcvortex' has no attribute {name!r}")
    return getattr(importlib.import_module(f"hpcvortex.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
