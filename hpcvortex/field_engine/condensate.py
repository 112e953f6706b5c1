"""The gas of a job that gives its condensate's atoms or fraction: μ and T are found by inverting the field's estimate.

N₀ is the Penrose-Onsager condensate, as in equilibrium.csv.
"""

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from hpcvortex.errors import InputError
from hpcvortex.gas.quadrature import secant
from hpcvortex.model import apparatus
from hpcvortex.model.engine import Request
from hpcvortex.model.geometry import Geometry, Setting
from hpcvortex.model.parts import Drive, Gas

_FIRST_NK = 100.0
_CLOSE = 0.015  # Relative. The estimate jumps a little whenever a mode crosses the cutoff.
_DIGITS = 4  # Of a temperature that is solved for. It names the point, so its last bits must not depend on the machine.


class Content(NamedTuple):
    atoms: float
    condensate: float

    @property
    def fraction(self) -> float:
        return self.condensate / self.atoms


class _Trial(NamedTuple):
    setting: Setting
    content: Content


def content(geometry: Geometry, gas: Gas, drive: Drive) -> Content:
    """What the field and its reservoir will hold at this μ."""
    condensate = geometry.gas.expected_condensate_fraction(gas, drive) * gas.atoms
    if condensate > 0 and math.isfinite(geometry.area):
        condensate *= _coherence(geometry, gas, condensate)
    return Content(geometry.gas.equilibrium(gas, drive).atoms(gas.mu).total, max(condensate, 0.0))


def _coherence(geometry: Geometry, gas: Gas, quasi_condensate: float) -> float:
    """The share of a flat gas's quasi-condensate that the phase's long waves leave in N₀.

    By Bogoliubov's waves it is exp[−(T/4πn) ln(1 + 2μ/ε)]. The least energy ε makes that integral equal to the sum over
    the waves of a cell, or of a disc, which stands for every outline.
    """
    least = 0.44 / geometry.area
    if geometry.is_uniform:
        widths = geometry.vortices.cloud(gas.mu).half_widths[:2]
        aspect = min(widths.max() / widths.min(), 100)
        least = 25 * aspect * math.exp(-math.pi * aspect / 3) / geometry.area
    waves = math.log1p(2 * max(geometry.vortices.condensate_mu(gas), 0) / least)
    return math.exp(-gas.temperature * geometry.area / (4 * math.pi * quasi_condensate) * waves)


def _trial(request: Request, temperature_nk: float, **gas_keys: float | None) -> _Trial:
    job = request.job.with_section(replace(request.job.gas, **gas_keys))  # type: ignore[arg-type]
    in_nk = replace(job.sweep, temperatures_nk=(temperature_nk,), temperatures_tc=None, condensate_fractions=None)
    found = request.geometry.setting(job.with_section(in_nk), request.trap, temperature_nk)
    return _Trial(found, content(found.geometry, found.gas, apparatus.drive_of(job, found.geometry.units)))


def _nearest(
    trial_at: Callable[[float], _Trial], value: Callable[[_Trial], float], target: float, guess: float, failed: float
) -> tuple[_Trial, bool]:
    """The trial whose rising `value` comes nearest to the target, and whether that is close.

    The argument of `trial_at` is positive, and starts at `guess`. A gas that is refused counts as `failed` × target.
    """
    trials: list[_Trial] = []

    def rising(logarithm: float) -> float:
        with contextlib.suppress(InputError, OverflowError):
            trials.append(trial_at(math.exp(min(max(logarithm, -7), 14))))
            return value(trials[-1])
        return failed * target

    secant(rising, target, math.log(guess), 1.0)
    best = min(trials or [trial_at(guess)], key=lambda trial: abs(value(trial) / target - 1))
    return best, abs(value(best) / target - 1) < _CLOSE


def _holding(request: Request, temperature_nk: float, condensate: float, near: _Trial | None = None) -> _Trial:
    """The gas at this temperature that has so many atoms in its condensate."""
    bare, asked = request.geometry.bare(request.job, request.trap), request.job.gas.atoms
    lowest_nk, has_outline = bare.solver.lowest_energy * bare.units.energy_nk, math.isfinite(bare.area)
    atoms = near.content.atoms if near else asked or 2 * condensate  # It chooses between a harmonic trap's estimates.

    def trial_at(mean_field_nk: float) -> _Trial:
        nonlocal atoms
        trial = _trial(request, temperature_nk, mu_nk=lowest_nk + mean_field_nk, atoms=None if has_outline else atoms)
        atoms = trial.content.atoms
        return trial

    guess = near.setting.gas.mu * bare.units.energy_nk - lowest_nk if near else 0.1 * temperature_nk
    found, is_close = _nearest(trial_at, lambda trial: trial.content.condensate, condensate, guess, failed=100)
    if not is_close:
        more = found.content.condensate > condensate
        cure = "lower the temperature" if more else "raise the temperature or the cutoff"
        raise InputError(
            f"a condensate of {condensate:.3g} atoms cannot be reached: at {temperature_nk:.4g} nK it can have "
            f"{'no fewer than' if more else 'at most'} {found.content.condensate:.3g}. Ask for that, or {cure}"
        )
    return found


def _solved_temperature(request: Request) -> float:
    """In nK, from a condensate fraction or from T/T_c."""
    job, asked = request.job, request.temperature
    is_fraction, last = bool(job.sweep.condensate_fractions), None
    condensate = job.gas.condensate_atoms or job.gas.atoms and asked * job.gas.atoms

    def trial_at(temperature_nk: float) -> _Trial:
        nonlocal last
        last = _holding(request, temperature_nk, condensate, last) if condensate else _trial(request, temperature_nk)
        return last

    def warmth(trial: _Trial) -> float:
        return 1 / max(trial.content.fraction, 1e-6) - 1 if is_fraction else _over_critical(trial)

    found, is_close = _nearest(trial_at, warmth, 1 / asked - 1 if is_fraction else asked, _FIRST_NK, failed=1e-3)
    reached = found.content.fraction if is_fraction else _over_critical(found)
    if not (is_close or abs(reached - asked) < _CLOSE / 2):
        raise InputError(
            f"this gas cannot reach that: it can have {'at most' if reached < asked else 'no less than'} "
            f"{reached:.3g}, at {found.setting.temperature_nk:.3g} nK"
        )
    return float(f"{found.setting.temperature_nk:.{_DIGITS}g}")


def _over_critical(trial: _Trial) -> float:
    geometry, gas = trial.setting.geometry, trial.setting.gas
    return gas.temperature / geometry.gas.critical_temperature(trial.content.atoms, Drive())


def at_fixed_temperature(request: Request) -> Request:
    """The same request, with its temperature in nK if that had to be solved for. Other cutoffs then share it."""
    job = request.job
    if not (job.sweep.condensate_fractions or job.sweep.temperatures_tc and job.gas.condensate_atoms):
        return request
    found = _solved_temperature(request)
    sweep = replace(job.sweep, temperatures_nk=(found,), temperatures_tc=None, condensate_fractions=None)
    gas = replace(
        job.gas, condensate_atoms=job.gas.condensate_atoms or job.gas.atoms and request.temperature * job.gas.atoms
    )
    return request._replace(job=job.with_section(sweep).with_section(gas), temperature=found)


def setting(request: Request) -> Setting:
    """For a request `at_fixed_temperature`."""
    keys = request.job.gas
    if not keys.condensate_atoms:
        return request.geometry.setting(request.job, request.trap, request.temperature)
    trial = _holding(request, request.temperature, keys.condensate_atoms)
    gas = replace(trial.setting.gas, atoms=keys.atoms or trial.content.atoms, condensate_atoms=keys.condensate_atoms)
    over_critical = _over_critical(trial)
    return trial.setting._replace(gas=gas, temperature_tc=round(over_critical, 3) if over_critical > 0 else 0.0)


def sizes_um(geometry: Geometry, gas: Gas) -> tuple[tuple[float, ...], float]:
    """The condensate's radii along x, y and z, and its healing length ħ/√(mμ). They are NaN without one."""
    if gas.mu <= geometry.solver.lowest_energy:
        return (math.nan,) * 3, math.nan
    cloud, um = geometry.vortices.cloud(geometry.vortices.condensate_mu(gas)), geometry.units.length_um
    return tuple((um * cloud.half_widths).tolist()), um * cloud.healing_length
