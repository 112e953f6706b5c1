"""Time hpcvortex and its peers, and print the results as Markdown. The default parts take some twenty minutes."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from benchmarks import (
    bias,
    extras,
    first_run,
    flat,
    friction,
    kernel,
    machine,
    plot,
    point_vortices,
    prediction,
    release,
    rotation,
    scaling,
    sweeps,
    threads,
    trajectory,
    xmds,
)

PARTS: dict[str, Callable[[], Any]] = {
    "release": release.run,
    "extras": extras.run,
    "first-run": first_run.run,
    "friction": friction.run,
    "threads": threads.run,
    "rotation": rotation.run,
    "kernel": kernel.run,
    "xmds2": xmds.run,
    "trajectory": trajectory.run,
    "scaling": scaling.run,
    "prediction": prediction.run,
    "flat": flat.run,
    "sweeps": sweeps.run,
    "point-vortices": point_vortices.run,
    "bias": bias.run,
}
DEFAULT = [name for name in PARTS if name != "bias"]  # No machine changes what that measures.


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "parts", nargs="*", type=str.lower, metavar="part", help=f"{', '.join(PARTS)} (default: all but the last)"
    )
    parser.add_argument(
        "--plot",
        type=Path,
        default=Path(__file__).with_name("output") / "performance.png",
        help="the plot of scaling and trajectory (default: benchmarks/output/performance.png)",
    )
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.parts if name not in PARTS]:
        parser.error(f"no part is called {unknown[0]!r}: choose from {', '.join(PARTS)}")
    with threadpool_limits(1):
        machine.describe()
        results = {name: run() for name, run in PARTS.items() if name in (arguments.parts or DEFAULT)}
    if results.keys() & {"scaling", "trajectory"}:
        plot.save(arguments.plot, results.get("scaling"), results.get("trajectory"))
        print(f"The plot is in {arguments.plot}.")


if __name__ == "__main__":
    main()
