"""Draw the condensate's growth in jobs/quench.toml, and the vortices that each quench leaves in it.

python analysis/manual/quench.py RESULTS.h5 FIGURE.png
"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import hpcvortex as hv

results_path, figure_path = sys.argv[1:]
results = hv.load(results_path)
figure, (growth, born) = plt.subplots(1, 2, figsize=(8.8, 3.4), layout="constrained")
results.plot("growth", growth)
growth.locator_params(axis="x", nbins=5)
growth.set_ylim(0, 8000)  # Room for the legend.
growth.legend(loc="upper left", fontsize="small")

for point in results.points:
    counts = []
    for row in point.rows:
        # Count when the condensate has most of its area. Early on, its vortices cannot be told from thermal ones.
        area = point.series("census_area", row)
        frame = np.argmax(area > 0.75 * area[-1])
        counts.append(point.series("vortex_count", row)[frame].sum())
    quench_s = dict(point.parameters.scan)["stage.1.duration_s"]
    mean, error = np.mean(counts), np.std(counts, ddof=1) / np.sqrt(len(counts))
    print(f"{quench_s:g} s: {mean:.2f} ± {error:.2f} vortices")
    born.errorbar(quench_s, mean, error, fmt="o", color="black", capsize=3)
born.set(xscale="log", xlabel="Quench time  (s)", ylabel="Vortices at ¾ of the final area", ylim=(0, None))
figure.savefig(figure_path, dpi=150)
