"""Draw a lattice from jobs/lattice.toml, and the number of vortices beside Feynman's rule.

python analysis/manual/lattice.py RESULTS.h5 FIGURE.png
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
from scipy.spatial import KDTree

import hpcvortex as hv

SCANNED = "stage.1.rotation_hz"

results_path, figure_path = sys.argv[1:]
results = hv.load(results_path)
figure, (picture, entry, number) = plt.subplots(1, 3, figsize=(12, 3.6), layout="constrained")

field = results.points[-1].on_grid(row=0, time_s=np.inf, x_um=(x := np.linspace(-10, 10, 200)), y_um=x, z_um=0)
picture.pcolormesh(field.x_um, field.y_um, np.squeeze(field.density_per_um3).T, cmap="magma")
picture.set(aspect="equal", xlabel="$x$  (µm)", ylabel="$y$  (µm)", title="Density at $z$ = 0, fastest rotation")
results.plot("vortices", entry)
entry.legend(entry.get_legend_handles_labels()[0], [f"{dict(p.parameters.scan)[SCANNED]:g} Hz" for p in results.points])
entry.set_ylim(0, 15)  # Room for the legend.

rows = []
for point in results.points:
    p, hz = point.parameters, dict(point.parameters.scan)[SCANNED]
    late = slice(-p.frames // 10, None)
    net = [(point.series("vortex_count", row)[late] @ [1, -1]).mean() for row in point.rows]
    area = np.mean([point.series("census_area", row)[late] for row in point.rows])
    feynman = 2 * hz * p.time_unit_s * area  # Ω/π vortices in unit area, in oscillator units.
    rows.append((hz, np.mean(net), np.std(net, ddof=1) / np.sqrt(len(net)), feynman))
    print("{:g} Hz: {:.1f} ± {:.1f} vortices, Feynman's rule {:.1f}".format(*rows[-1]))

cores = [xy[np.isfinite(xy[:, 0])] for xy in (point.series("tracks", row)[-1] for row in point.rows)]
spacing = np.mean([KDTree(xy).query(xy, 2)[0][:, 1].mean() for xy in cores]) * p.length_unit_um
triangular = np.sqrt(1 / (np.sqrt(3) * hz * p.time_unit_s)) * p.length_unit_um
print(f"Nearest neighbours at {hz:g} Hz: {spacing:.2f} µm, Feynman's rule {triangular:.2f} µm")

hz, mean, error, feynman = np.transpose(rows)
number.errorbar(hz, mean, error, fmt="o", color="black", capsize=3, label="counted")
number.plot(hz, feynman, "--", color="0.4", label="Feynman's rule, in the same area")
number.set(xlabel="Rotation  (Hz)", ylabel="Net vortices", ylim=(0, 1.25 * feynman.max()))
number.legend()
figure.savefig(figure_path, dpi=150)
