"""Core-seconds per simulated second, against peers that reach the same accuracy with interaction-picture RK4."""

from benchmarks import accuracy, xmds, yardsticks
from benchmarks.frames import PAPER, Frames
from benchmarks.measure import Unavailable, fastest, print_table
from benchmarks.systems import SYSTEMS, System

Costs = dict[str, dict[str, float]]  # By trap, then by contender.


def _costs(system: System, dt: float, skipped: set[str]) -> dict[str, float]:
    ours = Frames(PAPER | {"frequencies_hz": list(system.trap_hz), "thermalise_s": 0.02})
    fields = accuracy.rk4(system, yardsticks.dense(system.basis), dt)
    turns = [(ours.run(2, {}), fastest({"dense": lambda: next(fields)}, rounds=1)["dense"]) for _ in range(6)]
    (seconds, dense), steps_per_second = map(min, zip(*turns, strict=True)), 1 / (dt * system.gas.time_unit_s)
    costs = {"hpcvortex": seconds, "dense NumPy": steps_per_second * dense}
    try:
        costs["XMDS2"] = steps_per_second * accuracy.EVALUATIONS * xmds.measure(system).evaluation_s
    except Unavailable as reason:
        skipped.add(str(reason))
    return costs


def run() -> Costs:
    print(
        "## Trajectory\n\nCore-seconds per simulated second, and in brackets the ratio to ours. The peers use IP-RK4 "
        f"at the step that keeps the numerical damping under {accuracy.DAMPING_SHARE:.0%} of the physical one. They "
        "are not charged for noise or output.\n"
    )
    skipped: set[str] = set()
    results, rows = {}, []
    for system in SYSTEMS:
        dt = accuracy.EVALUATIONS / accuracy.for_damping(system)
        results[system.name] = costs = _costs(system, dt, skipped)
        ours = costs["hpcvortex"]
        peers = [
            f"{costs[name]:.0f} ({costs[name] / ours:.1f}×)" if name in costs else "skipped"
            for name in ("dense NumPy", "XMDS2")
        ]
        rows.append([system.name, f"{ours:.1f}", *peers, f"{dt:.4f}"])
    print_table(["Trap", "Ours", "Dense NumPy", "XMDS2", "Peers' step"], rows)
    for reason in skipped:
        print(reason, end="\n\n")
    return results
