"""The methods paragraph that `analyse` writes: what was solved, how it was measured, its warnings, and what to cite."""

import json
import math
import re
import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import replace

from hpcvortex.analysis import apparatus_text
from hpcvortex.analysis.output.view import Options, PointList
from hpcvortex.analysis.point import PointResults
from hpcvortex.analysis.statistics import cutoff_band
from hpcvortex.analysis.statistics.caveats import warnings
from hpcvortex.analysis.views import friction
from hpcvortex.caveat import Caveat, Grade, summary
from hpcvortex.features.imprint import imprint_of
from hpcvortex.features.settling import Settling
from hpcvortex.field_engine import stage_text
from hpcvortex.job.settings import KEYS, full_name
from hpcvortex.model import all_features, shots, timeline
from hpcvortex.model.parts import Control
from hpcvortex.model.point import Point
from hpcvortex.point_engine.features import PointVortices
from hpcvortex.point_vortex.medium import RULES
from hpcvortex.vortex.lifetime import SLIP_FRAMES

_PAPERS = {  # A paper's name in «» becomes its number in the list.
    "spgpe": "C. W. Gardiner and M. J. Davis, J. Phys. B 36, 4731 (2003)",
    "pgpe": "M. J. Davis, S. A. Morgan and K. Burnett, Phys. Rev. Lett. 87, 160402 (2001)",
    "rates": "A. S. Bradley, C. W. Gardiner and M. J. Davis, Phys. Rev. A 77, 033616 (2008)",
    "vortex": "S. J. Rooney, A. S. Bradley and P. B. Blakie, Phys. Rev. A 81, 023630 (2010)",
    "energy damping": "S. J. Rooney, P. B. Blakie and A. S. Bradley, Phys. Rev. A 86, 053634 (2012)",
    "friction": "Z. Mehdi, J. J. Hope, S. S. Szigeti and A. S. Bradley, Phys. Rev. Research 5, 013184 (2023)",
}
_RULES = {
    "line": "A vortex's lifetime is its escape time: the time that it spends inside the condensate's edge, which is "
    "where the thermal vortices begin.",
    "pair": "A pair's lifetime is the time until its cores come within a healing length, or one of them is lost.",
    "point": f"A point vortex ends {RULES.leaves_at:g} core sizes from the superfluid's edge, or "
    f"{RULES.annihilates_at:g} from an antivortex, and a lifetime is the time until the first one does.",
    "circulation": f"A current's lifetime is the time until its circulation first stays changed for {SLIP_FRAMES} "
    "frames.",
}
_RATES = {
    "mean-field": " with the condensate's mean field added to its energies",
    "local": " with the condensate's mean field at each place added to its energies",
}
_SCATTERED = {
    "atoms": "in the atom number",
    "temperature": "in the temperature",
    "offset": "of the cloud's radius in the vortex's start",
}
_NO_RESULT = ("checkpoint_interval_s", "fields", "field_trajectories")
_MOST_LISTED, _MOST_FORMS = 4, 2


def _listed(items: Iterable[str]) -> str:
    *others, last = dict.fromkeys(items)
    return f"{', '.join(others)} and {last}" if others else last


def _span(values: Iterable[float], digits: int = 3) -> str:
    """One number, a few in the order of their points, or the range of many."""
    rounded = list(dict.fromkeys(float(f"{value:.{digits}g}") for value in values))
    if len(rounded) > _MOST_LISTED:
        return f"{min(rounded):g} to {max(rounded):g}"
    return _listed(f"{value:g}" for value in rounded)


def _gas(points: PointList) -> Iterator[str]:
    job, own = points[0]._file.job, [point.definition for point in points]
    versions = _listed(entry["hpcvortex"] for entry in points[0]._file.versions)
    yield f"We used hpcvortex {versions}, which follows the method of Ref. «vortex»."
    yield f"It solved {_listed(p.theory.words for p in own)}."

    def of_job(name: str) -> str:
        return _span((dict(p.place.scan).get(f"gas.{name}", job[name]) for p in own), 5)

    asked = f"{_span(p.gas.atoms for p in own)} atoms"
    if own[0].gas.condensate_atoms:
        asked = f"a condensate of {_span(p.gas.condensate_atoms for p in own)} atoms, of about {asked}"
    traps = list(dict.fromkeys(p.geometry.names.label for p in own))
    trap = "; ".join(traps) if len(traps) <= _MOST_LISTED else f"from {traps[0]} to {traps[-1]}"
    kind = "harmonic" if job.get("shape", "harmonic") == "harmonic" else "flat-bottomed"
    yield (
        f"The gas was {job.get('species') or 'of atoms'} (mass {of_job('mass_amu')} u, scattering length "
        f"{of_job('scattering_length_a0')} a₀) in a {kind} trap ({trap}), at "
        f"{_span((p.place.temperature_nk for p in own), 4)} nK."
    )
    yield (
        f"The chemical potential, μ/k_B = {_span(point.parameters.mu * _nk(point) for point in points)} nK, was "
        + ("given." if own[0].gas.mu_given else f"{_how_found(points)} for {asked}.")
    )
    for name in dict(own[0].place.scan):
        yield f"The job key {name} took the values {_span((dict(p.place.scan)[name] for p in own), 6)}."


def _nk(point: PointResults) -> float:
    return point.definition.geometry.units.energy_nk


def _how_found(points: PointList) -> str:
    return " or ".join(dict.fromkeys("estimated" if p._stored.calibration is None else "calibrated" for p in points))


def _cutoff_rule(point: PointResults) -> str:
    """What set the cutoff. Empty if the job did, or a stage."""
    planned = point._stored.block.point  # A calibration moves μ and leaves the cutoff.
    gas, natural = planned.gas, planned.geometry.gas.natural_cutoff
    if gas.cutoff_given or planned.bases or not math.isclose(natural(gas), gas.cutoff, rel_tol=1e-4):
        return ""
    if natural(replace(gas, n_cut=0.999 * gas.n_cut)) > natural(gas):
        return "occupation"
    return "healing length" if planned.geometry.vortices.condensate_mu(gas) > 0 else ""


def _cutoff(points: PointList) -> Iterator[str]:
    rules = [_cutoff_rule(point) for point in points]
    counts = (point.definition.gas.n_cut for point, rule in zip(points, rules, strict=True) if rule == "occupation")
    yield (
        f"The classical field had {_span((point.definition.gas.mode_count for point in points), 7)} modes, under a "
        f"cutoff of {_span(point.definition.gas.cutoff * _nk(point) for point in points)} nK."
    )
    for rule in filter(None, dict.fromkeys(rules)):
        why = f"for an occupation of {_span(counts)} there" if rule == "occupation" else "to resolve the healing length"
        where = f" at {rules.count(rule)} of {len(rules)} points" * (len(set(rules)) > 1)
        yield f"It was chosen {why}{where}."
    if raised := [point for point in points if point.definition.bases]:
        first = _span(point.definition.bases[0].cutoff * _nk(point) for point in raised)
        yield f"The stages raised it to that from {first} nK{' at some points' * (len(raised) < len(points))}."


def _field_and_reservoir(points: PointList) -> Iterator[str]:
    own = [point.definition for point in points]
    yield from _cutoff(points)
    kinds = {point.definition.place.theory: point.parameters.rates for point in points}
    computed = "computed from the reservoir «rates»"
    if len(set(kinds.values())) == 1:
        computed += _RATES.get(points[0].parameters.rates, "")
    else:
        yield f"The reservoir's rates were {_listed(f'{kind} for {theory}' for theory, kind in kinds.items())}."
    if damped := [p.reservoir for p in own if p.theory.growth]:
        how = "set by hand" if damped[0].gamma_given else computed
        yield f"The growth rate, Γ = {_span(each.gamma for each in damped)}, was {how}."
    if full := [p.reservoir for p in own if p.theory.energy_damping]:
        how = "set by hand" if full[0].scattering_given else computed.replace("«rates»", "«energy damping»")
        rate = _span(each.scattering_rate for each in full)
        yield f"The rate of energy damping, 𝓜 = {rate} in oscillator units, was {how}."
    if not all(timeline.is_steady(p) for p in own):
        yield "The temperature, μ and rates are those at the start."
    grids = _listed("a fitted" if p.evolving_grid else "the exact" for p in own)
    yield (
        f"The time step was {_span(1e6 * p.numerics.dt * p.geometry.units.time_s for p in own)} µs, in "
        f"{_listed(p.numerics.precision for p in own)} precision, on {grids} grid."
    )


def _imprint(p: Point) -> str:
    imprint, um = imprint_of(p), p.geometry.units.length_um
    if imprint.cores:
        cores = _listed(f"{charge:+d} at ({x * um:.3g}, {y * um:.3g}) µm" for x, y, charge in imprint.cores)
        return f"Vortices were then imprinted along z, with charges {cores}"
    if imprint.starts_in_wall(p):
        return f"A current of winding {imprint.winding} was then imprinted round the hole"
    where = f"at {imprint.offset:.3g} of the way from the axis to the surface" if imprint.offset else "on the axis"
    return f"A vortex of winding {imprint.winding} was then imprinted along z, {where}" if imprint.winding else ""


def _point_vortices(p: Point) -> str:
    if not (own := p.find(PointVortices)):
        return ""
    (alpha, eta), units = own.given, p.geometry.units
    friction = "the kinetic friction of thermal Bogoliubov waves at each" if alpha is None else f"set to {alpha:g}"
    diffusion = "Einstein's" if eta is None else f"set to {eta * units.length_um**2 / units.time_s:.3g} µm²/s"
    return f"The point vortices' friction was {friction}, and their diffusion constant was {diffusion}"


def _beam(p: Point) -> str:
    if p.drive.further_beams:
        return ""
    height, waist = p.drive.beam_height * p.geometry.units.energy_nk, p.drive.beam_waist * p.geometry.units.length_um
    return f"A Gaussian beam along z was {height:.3g} nK high, with a waist of {waist:.3g} µm" if height else ""


def _stages(p: Point) -> str:
    stages = [line.partition(";")[0] for line in list(stage_text.describe(p))[1:]]
    return f"The run had these stages: {'; '.join(stages)}" if stages else ""


def _rotation(p: Point) -> str:
    return "The reservoir rotated with the trap «rates»" if timeline.is_ever_on(p, Control.ROTATION) else ""


def _scatter(p: Point) -> str:
    spreads = {words: getattr(p.scatter, name) for name, words in _SCATTERED.items()}
    if not (parts := [f"{100 * spread:g}% {words}" for words, spread in spreads.items() if spread]):
        return ""
    return (
        f"From shot to shot there was a normal scatter, cut at {shots.WIDEST:g} standard deviations, of "
        f"{_listed(parts)}"
    )


def _loss(p: Point) -> str:
    time_s = p.reservoir.loss_time * p.geometry.units.time_s
    return f"The whole gas lost atoms with a lifetime of {time_s:g} s" if time_s else ""


def _three_body(p: Point) -> str:
    units = p.geometry.units
    constant = p.reservoir.three_body * (1e-4 * units.length_um) ** 6 / units.time_s
    return f"Three-body loss had K₃ = {constant:.3g} cm⁶/s in the condensate" if constant else ""


def _settling(p: Point) -> str:
    return "The vortices were given their own cores and flow before they were released" if p.find(Settling) else ""


def _settings(points: PointList) -> Iterator[str]:
    """Every key that the job set and that can change a result, so that none depends on having a sentence of its own."""
    job, said = points[0]._file.job, []
    idle = () if any(point.definition.theory.field for point in points) else ("rates",)  # Every file names its rates.
    for name, key in KEYS.items():
        is_default = job.get(name) is None or json.dumps(job[name]) == json.dumps(key.default, default=repr)
        if not (is_default or name in _NO_RESULT or name in idle):
            said.append(f"{full_name(name)} = {textwrap.shorten(json.dumps(job[name]), 200, placeholder=' …')}")
    yield f"Apart from their defaults, the job's settings were: {'; '.join(said)}."


def _protocol(points: PointList) -> Iterator[str]:
    """Where the points differ, each sentence says of how many it is true. Of many forms, only the ends are given."""
    if any(point.definition.theory.field for point in points):
        yield "Each trajectory began in thermal equilibrium."
    for describe in (
        _imprint,
        _settling,
        _point_vortices,
        _beam,
        *apparatus_text.SENTENCES,
        _stages,
        _rotation,
        _scatter,
        _loss,
        _three_body,
    ):
        sentences = [describe(point.definition) for point in points]
        forms = list(filter(None, dict.fromkeys(sentences)))
        for form in forms if len(forms) <= _MOST_FORMS else (forms[0], forms[-1]):
            count = sentences.count(form)
            yield f"{form}{f' (at {count} of {len(points)} points)' * (count < len(points))}."


def _measurement(points: PointList, options: Options) -> Iterator[str]:
    followed = {follower.FOLLOWS for point in points if (follower := all_features.follower(point.definition))}
    yield from (_RULES[name] for name in sorted(followed))
    if "line" in followed:
        yield f"The mask rule «vortex», where it is quoted, had a tolerance of {options.tolerance} healing lengths."
    if any(friction.is_printed(point.definition) for point in points):
        yield (
            "The friction and diffusion «friction», where they are quoted, come from fitting the cores' paths with "
            "point vortices."
        )
    if complete := [point for point in points if point.complete and point.rows]:
        counts = _span((len(point.rows) for point in complete), 7)
        noun = "trajectory" if counts == "1" else "trajectories"
        yield f"Means are over {counts} {noun} a point, and errors are one standard error."
    if targets := [target for point in complete if (target := point.definition.output.target_error)]:
        yield (
            f"Trajectories were added in rounds toward a relative error of {_span(100 * one for one in targets)}%, so "
            "the error of n of them was widened by 1 + 2/n."
        )
    if banded := [other for point in points for other in point._other_cutoffs]:
        cutoffs = _span(point.definition.gas.cutoff * _nk(point) for point in banded)
        yield f"The range over cutoffs is from further runs with cutoffs of {cutoffs} nK."


def _warnings(points: PointList, options: Options, called: str) -> Iterator[str]:
    kinds: dict[tuple[str, str, Grade], list[Caveat]] = {}
    for point in points:
        own = {("", caveat.code, caveat.grade): caveat for caveat in warnings(point, options.tolerance)}
        if friction.is_printed(point.definition) and point.complete:
            own |= {(" of the friction", caveat.code, caveat.grade): caveat for caveat in friction.measured(point)[2]}
        for key, caveat in own.items():
            kinds.setdefault(key, []).append(caveat)
    for (subject, code, grade), caveats in kinds.items():
        cause = summary(caveats).cause
        yield f'At {len(caveats)} of {len(points)} {called} the code warned "{code}"{subject} ({grade}): {cause}.'


def text(points: PointList, options: Options) -> str:
    """A draft for the user to edit, and its references."""
    main = cutoff_band.central(points)
    further = [point for point in points if point not in main]
    warned = [*_warnings(main, options, "points"), *_warnings(further, options, "further runs")]
    fields = [point for point in main if point.definition.theory.field]
    parts = _gas(main), _field_and_reservoir(fields) if fields else (), _protocol(main), _measurement(main, options)
    paragraph = " ".join(sentence for part in (*parts, warned or ["The code gave no warning."]) for sentence in part)
    cited = list(dict.fromkeys(re.findall("«(.*?)»", paragraph)))
    paragraph = re.sub("«(.*?)»", lambda name: f"[{cited.index(name[1]) + 1}]", paragraph)
    references = (f"[{number}] {_PAPERS[name]}." for number, name in enumerate(cited, 1))
    filled = (textwrap.fill(words, 110, break_on_hyphens=False) for words in (paragraph, *_settings(main)))
    return "\n".join([next(filled), "", *references, "", *filled, ""])
