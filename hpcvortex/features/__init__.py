"""The terms and the observables, one module each."""

import importlib

from hpcvortex.model.feature import Feature

_LISTED = [  # They resolve, start and measure in this order.
    "beam.Beam",
    "rotation.Rotation",
    "stages.Stages",  # It may raise the cutoff, so before those that read it.
    "energy_damping.EnergyDamping",
    "totals.Totals",
    "growth.Growth",
    "drift.Drift",
    "vortex.Vortex",  # Before those that read its series.
    "imprint.Imprint",
    "census.Census",
    "circulation.Circulation",
    "lines.Lines",
]

FEATURES: tuple[type[Feature], ...] = tuple(
    getattr(importlib.import_module(f"{__name__}.{module}"), name) for module, name in (x.split(".") for x in _LISTED)
)
