"""A like pair in the whole cloud of Moon et al.: its separation, and the one uniform α that gives the same growth.

    python analysis/point_vortex/moon_pair.py runs

With a uniform α and no noise, the time to reach any separation goes as 1/α. So one such run serves to find it.
It prints the table, and draws docs/figures/moon_pair.png.
"""

import sys
import tomllib
from pathlib import Path

import numpy as np

import hpcvortex as hv
from hpcvortex.analysis.output import style
from hpcvortex.analysis.statistics.estimators import Mean
from hpcvortex.analysis.views.separations import curves

ROOT = Path(__file__).parents[2]
TRIAL = 0.015  # Any α that parts the pair further than the kinetic friction does.


def main(folder: Path) -> None:
    job = tomllib.loads((ROOT / "jobs/moon_pair.toml").read_text(encoding="utf-8"))
    uniform = job | {"sweep": job["sweep"] | {"trajectories": 1}}
    uniform["run"] = job["run"] | {"friction": TRIAL, "diffusion_um2_per_s": 0}
    kinetic = hv.run(job, folder / "moon_pair.h5", ranks=1, progress=False)
    trials = hv.run(uniform, folder / "moon_pair_uniform.h5", ranks=1, progress=False)
    figure, ((axes,),) = style.panels(1, 1, (5.6, 3.8))
    print("| T (nK) | Separation at the end (µm) | The uniform α × 10³ |\n| --- | --- | --- |")
    for number, (point, trial) in enumerate(zip(kinetic.points, trials.points, strict=True)):
        found, scaled, temperature_nk = curves(point)[0], curves(trial)[0], point.parameters.temperature_nk
        end = Mean(found.mean[-1], found.error[-1])
        times = np.interp(end.value + end.error * np.array([-1, 0, 1]), scaled.mean, scaled.time_s, right=np.nan)
        low, alpha, high = TRIAL * times / found.time_s[-1]
        print(f"| {temperature_nk:g} | {end} | {Mean(1e3 * alpha, 1e3 * (high - low) / 2)} |")
        style.band(axes, found, number, rf"{temperature_nk:g} nK, as with $\alpha$ = {alpha:.4f}")
        axes.plot(scaled.time_s * TRIAL / alpha, scaled.mean, ":", color="black", linewidth=0.9)
    axes.plot([], [], ":", color="black", linewidth=0.9, label=r"that uniform $\alpha$, without noise")
    axes.set(xlabel="$t$  (s)", ylabel="Separation  (µm)", xlim=(0, job["run"]["duration_s"]), ylim=(0, None))
    axes.set_title("A like pair in sodium, 19.7/19.7/690 Hz", fontsize="medium")
    axes.legend(frameon=False, fontsize="small", loc="lower right")
    figure.savefig(ROOT / "docs/figures/moon_pair.png", dpi=130)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
