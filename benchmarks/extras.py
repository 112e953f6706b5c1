"""What each extra costs: energy damping, stages, walls, measuring and the tail. The last release is the peer."""

from typing import Any

import numpy as np

from benchmarks.frames import DISC, FULL, HOT, PAPER, QUICK, SMALL, Frames
from benchmarks.measure import print_table
from benchmarks.release import GASES, RELEASE, Release, bare_steps, release_or_none, stored_lives
from hpcvortex.vortex.lifetime import SLIP_FRAMES

_ROUNDS = 5
Case = tuple[dict[str, Any], dict[str, Any]]  # The keys that thermalise, and those that are then changed.


class _Race:
    def __init__(self, peer: Release) -> None:
        self._peer, self._kept = peer, dict[str, Frames]()

    def ours(self, keys: dict[str, Any]) -> Frames:
        if repr(keys) not in self._kept:
            self._kept[repr(keys)] = Frames(keys)
        return self._kept[repr(keys)]

    def seconds(self, frames: int, *cases: Case) -> np.ndarray:
        """[case, ours or the peer's]: the least core-seconds for a simulated second. All take turns."""

        def turn(keys: dict[str, Any], changes: dict[str, Any]) -> tuple[float, float]:
            self._peer.ask(keys)
            return self.ours(keys).run(frames, changes), self._peer.ask([frames, changes])

        return np.min([[turn(*case) for case in cases] for _ in range(_ROUNDS)], axis=0)


def _theories(race: _Race) -> None:
    rows = []
    for name, keys in (GASES | {"Demo, 0.72 T_c": QUICK | {"temperatures_tc": [0.72]}}).items():
        ours = race.ours(keys)
        frames = 3 + 20_000 // ours.point.gas.mode_count
        plain, full = race.seconds(frames, (keys, {}), (keys, FULL))
        bare, whole = np.min([(bare_steps(ours, frames), ours.run(frames, {})) for _ in range(2 * _ROUNDS)], axis=0)
        gains = f"{plain[0]:.3g} ({plain[1] / plain[0]:.2f}×)", f"{full[0]:.3g} ({full[1] / full[0]:.2f}×)"
        rows.append([name, *gains, *(f"{x:.2f}" for x in full / plain), f"{1 - bare / whole:.0%}"])
    header = ["Gas", "`spgpe`", "`spgpe-full`", "Their ratio", "The peer's", "Noise, tracking and measuring"]
    print_table(header, rows)


def _staged(keys: dict[str, Any], temperature_nk: float, rotation_hz: float) -> dict[str, dict[str, Any]]:
    """The first two end within a frame."""
    cooling, beam = {"temperature_nk": {"to": temperature_nk}}, {"height_nk": 0, "waist_um": 3}
    stirring = [{"duration_s": 2e-4, "height_nk": {"to": height}} for height in (10, 0)]
    return {
        "No stages": keys,
        "After cooling": keys | {"stage": [{"duration_s": 2e-4} | cooling]},
        "After stirring": keys | beam | {"stage": stirring},
        "A ramp": keys | {"stage": [{"duration_s": 1} | cooling]},
        "Rotation": keys | {"stage": [{"duration_s": 1, "rotation_hz": rotation_hz}]},
    }


def _stages(race: _Race) -> None:
    rows = []
    for name, cases, frames in (
        ("4:1, 0.93 T_c", _staged(PAPER | HOT, 63, 2), 16),
        ("Demo", _staged(QUICK, 160, 10), 30),
        ("Small", _staged(SMALL, 90, 10), 60),
    ):
        seconds = race.seconds(frames, *((keys, {}) for keys in cases.values()))
        cells = [f"{ours:.3g} ({theirs / ours:.2f}×)" for ours, theirs in seconds]
        ended = ", ".join(f"{ours / seconds[0, 0]:.2f}" for ours in seconds[1:3, 0])
        rows.append([name, f"{race.ours(cases['No stages']).point.gas.mode_count:,}", *cells, ended])
    print_table(["Gas", "Modes", *cases, "Ended over none"], rows)


def _discs(race: _Race) -> None:
    rows = []
    for radius_um, temperature_nk in ((6, 450), (12, 300)):
        keys = DISC | {"radius_um": radius_um, "temperatures_nk": [temperature_nk], "thermalise_s": 0.001}
        seconds = race.seconds(120 // radius_um, (keys, {}), (keys | FULL, {}))
        cells = [f"{ours:.3g} ({theirs / ours:.2f}×)" for ours, theirs in seconds]
        rows.append([f"{radius_um} µm, {temperature_nk} nK", f"{race.ours(keys).point.gas.mode_count:,}", *cells])
    print_table(["Sodium disc", "Modes", "`spgpe`", "`spgpe-full`"], rows)


def _tail(race: _Race) -> None:
    rows = []
    for name, keys in GASES.items():
        ours = race.ours(keys)
        if not (length := stored_lives(ours.point)[1]):
            continue
        short = length - (ours.point.output.tail_frames - SLIP_FRAMES - 1) * ours.point.frame_interval_s
        ((new, old),) = race.seconds(4, (keys, {}))
        whole, cut, peer = ours.thermalising_s + np.array([length * new, short * new, length * old])
        rows.append([name, f"{whole:.3g}", f"{cut:.3g} ({peer / cut:.2f}×)"])
    print("Core-seconds for one trajectory, with the run lengths of the stored ones.\n")
    print_table(["Gas", "With its tail", "`tail = false`"], rows)


def run() -> None:
    print(f"## Extras\n\nCore-seconds per simulated second. In brackets, how many times as much {RELEASE} takes.\n")
    with release_or_none(RELEASE) as peer:
        race = _Race(peer)
        race.seconds(1, (SMALL, FULL))  # Both compile.
        for table in (_theories, _stages, _discs, _tail):
            table(race)
