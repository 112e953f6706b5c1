"""How far the escape time moves with each choice, in per cent, as in docs/vortices.md.

python analysis/manual/escape_checks.py RESULTS.h5 ...
"""

import sys

import numpy as np

import hpcvortex as hv
from hpcvortex.analysis.statistics.estimators import mean
from hpcvortex.analysis.statistics.rows import frames_of, oldest_definition
from hpcvortex.features.clouds import cloud_of
from hpcvortex.features.core_in_plane import CoreInPlane
from hpcvortex.model import all_features
from hpcvortex.vortex.track import TOLERANCES

STRIDE = 16
COLUMNS = "Point", "Escape (s)", "Edge", "Tolerance", "1/16 of frames", "No tail", "Cut", "Plane", "Circulation"


def lives(point, pick=lambda frames: frames, tolerance=6, follower=None):
    follower = follower or all_features.follower(oldest_definition(point))
    rows = (pick(dict(frames_of(point, row))) for row in point.rows)
    return np.array([follower.life(point.definition, frames, "escape", tolerance).frames for frames in rows])


def part(frames, which):
    return {name: values[which] for name, values in frames.items()}


def change(new, old):
    """Of the sum, with the error of the paired differences."""
    value, error = mean(100 * (np.array(new) - old) / np.mean(old))
    return f"{value:+.1f}" + f" ± {error:.1f}" * bool(error >= 0.05)


def circulation(point, row, depth):
    """Whether the phase of each stored field winds around an ellipse in any of the three planes through the centre."""
    radii, angle, basis = cloud_of(point.definition).half_widths, np.linspace(0, 2 * np.pi, 800), point.basis
    found = []
    for normal in range(3):
        loop = np.roll([0 * angle, np.cos(angle), np.sin(angle)], normal, axis=0) * depth * radii[:, None]
        psi = point.fields(row)[1] @ np.prod([basis.functions(k, loop[k])[basis.modes[:, k]] for k in range(3)], 0)
        found.append(np.abs(np.angle(psi[:, 1:] / psi[:, :-1]).sum(axis=1)) > np.pi)
    return np.any(found, axis=0)


def cells(point):
    whole, found = lives(point), point.lifetimes(rule="escape")
    cut = int(np.median(whole))
    tolerances = [lives(point, tolerance=tolerance) for tolerance in TOLERANCES]
    yield from (point.parameters.label, f"{mean(found.seconds)}", f"{found.mask_radius.mean():.2f}")
    yield change(max(tolerances, key=lambda each: abs(each.sum() - whole.sum())), whole)
    yield change(STRIDE * lives(point, lambda frames: part(frames, np.s_[::STRIDE])), whole)
    yield change(lives(point, lambda frames: part(frames, np.s_[: (frames["winding"] != 0).sum() + 1])), whole)
    yield change(lives(point, lambda frames: part(frames, np.s_[: cut + 1])), np.minimum(whole, cut))
    if "depth" not in frames_of(point, point.rows[0]):
        return
    yield change(lives(point, follower=CoreInPlane()), whole)
    edges = zip(point.rows, found.mask_radius, strict=True)
    loops = {row: 0.8 * edge for row, edge in edges if len(point.fields(row)[0])}
    inside = [np.sum(point.series("depth", row)[point.fields(row)[0], 0] < loop) for row, loop in loops.items()]
    yield change([circulation(point, row, loop).sum() for row, loop in loops.items()], inside)


if __name__ == "__main__":
    print("|", " | ".join(COLUMNS), "|\n|" + " --- |" * len(COLUMNS))
    for path in sys.argv[1:]:
        for point in hv.load(path).points:
            print("|", " | ".join(cells(point)), "|")
