"""hpcvortex check. It runs as a sweep does, so NumPy must not be imported before the launch."""

from argparse import Namespace
from pathlib import Path

from hpcvortex.ensemble import launch
from hpcvortex.errors import InputError, say
from hpcvortex.text import as_text, chosen

_FEWEST, _MOST = 4, 100_000


def _report(path: Path) -> None:
    from hpcvortex.analysis.output import quantities, shifts, style
    from hpcvortex.analysis.results import load
    from hpcvortex.job.codec import recoded

    with load(path) as results:
        found, drifts = list(shifts.shifts(results.points)), list(shifts.drifts(results.points[0]))
        title = results.points[0].parameters.changed(variant="").label
        heading = quantities.title(recoded(results.points[0].definition, variant=""))
    say(f"\n{title}")
    rows = (
        {
            "variant": s.variant,
            "observable": s.observable,
            "as given": f"{s.given}",
            "change": f"{s.change}",
            "relative": f"{s.change.value / s.given.value:+.2%}" if abs(s.given.value) > 3 * s.given.error else "-",
            "verdict": "MOVED" if s.moved else "within error",
        }
        for s in found
    )
    say(as_text(rows))
    for variant in dict.fromkeys(s.variant for s in found):
        moved = " and ".join(s.observable.partition(" (")[0] for s in found if s.variant == variant and s.moved)
        say(f"{variant.capitalize()} moves {moved or 'nothing'} by more than the sampling error.")
    if drifts:
        rows = (
            {
                "without the reservoir": d.quantity,
                "drift, as a share of the damping": f"{d.share.value:+.2%} ± {d.share.error:.2%}",
                "bound": f"{d.bound:.1%}",
                "verdict": "DRIFTS" if d.too_large else "not shown to exceed it",
            }
            for d in drifts
        )
        say(f"\n{as_text(rows)}")
        names = " and ".join(d.quantity for d in drifts if d.too_large)
        say(f"The step drifts in {names}: lower [run] step_scale." if names else "No drift is beyond its bound.")
    style.save(shifts.figure_of(found, heading), path.parent, path.name, ("png",))
    say(f"The figure is {path}.png.")


def _order(given: Namespace) -> launch.Order:
    from hpcvortex.job.resolve import load_points
    from hpcvortex.job.variants import variants
    from hpcvortex.store.layout import blocks_for

    if not _FEWEST <= given.trajectories <= _MOST:
        raise InputError(f"--trajectories must be from {_FEWEST} to {_MOST:,}, not {given.trajectories}")
    job, points = load_points(given.job)
    job = job.with_trajectories(given.trajectories)
    if (point := chosen(points, given.point)).place.variant:
        say(f'Point {given.point} is one that cutoff_band adds, so "as given" means with its {point.place.variant}.')
    if point.scatter.atoms or point.scatter.temperature:
        say("The check runs the mean gas, without the scatter of the atoms and the temperature under [shots].")
    if point.reservoir.calibrate:
        say("The check runs at the estimated μ, without [gas] calibrate.")
    return launch.Order(
        job,
        blocks_for(job, variants(point)),
        given.output,
        given.walltime,
        lambda: _report(given.output),
        given.threads,
    )


def run(given: Namespace) -> int:
    return launch.run(lambda: _order(given))
