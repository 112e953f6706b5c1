import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import assert_same, random_field, sweep, write_job

import hpcvortex as hv
from hpcvortex.compiler import team
from hpcvortex.dynamics import noise
from hpcvortex.dynamics.equation import Equation
from hpcvortex.dynamics.stepper import Stepper
from hpcvortex.ensemble import threads
from hpcvortex.harmonic import fitted

TRAP = (0.8, 1.0, 1.25), 32  # Enough modes for three pieces.


def test_any_number_of_threads_gives_the_same_bits():
    found = set()
    for count in (1, 2, 3, 16):
        basis = hv.Basis(*TRAP, threads=count)
        c, equation = random_field(basis), Equation(0.05, 5, 0.1, 3, (basis.beam(3.0, 1.2, "single"),))
        points = fitted.fitted_points(*TRAP, 5)
        stepper = Stepper(basis, equation, 0.02, "single", 0 * basis.energies, noise.make_key(1), points=points)
        for first in range(0, 32, count if count != 3 else 32):
            stepper.advance(c, first, count if count != 3 else 32)
        assert np.isfinite(c).all()
        found.add(c.tobytes() + basis.cubic(c).tobytes())
    assert len(found) == 1


@pytest.mark.parametrize("count", [1, 2])
def test_threads_may_share_a_basis(count):
    basis = hv.Basis((0.8, 1.0, 1.25), 20, threads=count)

    def evolved(seed):
        c = hv.evolve(basis, random_field(basis, seed), 0.5, g=0.05, gamma=0.1, temperature=2, seed=seed, dt=0.01)
        return basis.cubic(c).tobytes()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(evolved, range(8))) == list(map(evolved, range(8)))


def test_a_thread_that_fails_releases_the_others():
    basis, failed = hv.Basis(*TRAP, threads=3), []
    stepper = Stepper(basis, Equation(0.05, 5, 0, 0), 0.02, "single", 0 * basis.energies, noise.make_key(1))
    run = team.run

    def failing(count, kernel, *arguments):
        def once(member, *rest):
            if not failed:
                failed.append(True)
                member.counts[0] += 1  # It has taken a task, which it never finishes.
                raise MemoryError
            kernel(member, *rest)

        run(count, once, *arguments)

    with pytest.MonkeyPatch.context() as patch, pytest.raises(MemoryError):
        patch.setattr(team, "run", failing)
        stepper.advance(random_field(basis), 0, 10)


@pytest.mark.parametrize(
    "asked, mask, per_task, ranks, expected, warning",
    [
        (None, 16, None, 1, 1, ""),
        (None, 16, 4, 4, 4, ""),
        (None, 2, 4, 4, 2, ""),
        (None, 16, 16, 16, 1, ""),  # mpirun inside one task.
        (1, 16, 4, 4, 1, ""),
        (4, 16, None, 4, 4, ""),
        (8, 16, 4, 2, 4, "lowered to 4, SLURM's --cpus-per-task"),
        (4, 1, None, 2, 1, "--bind-to none"),
        (4, 16, None, 8, 4, "8 ranks of 4 threads share 16 CPUs"),
    ],
)
def test_a_rank_takes_only_the_cpus_that_it_was_given(monkeypatch, asked, mask, per_task, ranks, expected, warning):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(mask)), raising=False)
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "16")
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", str(per_task or ""))
    assert threads.allowed(asked, ranks) == expected
    assert [warning in text for text in threads.warnings(asked, ranks)] == [True] * bool(warning)


@pytest.mark.skipif(threads.cores() < 2, reason="it needs two cores")
def test_a_sweep_with_threads_gives_the_same_file(tiny, tmp_path, results):
    assert "with 2 threads each" in sweep(write_job(tmp_path), results, "--threads", 2)
    assert_same(results, tiny)


@pytest.mark.parametrize("count", ["0", "-1", "two", "1.5"])
def test_a_bad_number_of_threads_is_refused(tmp_path, results, count):
    assert "whole number from 1 up" in sweep(write_job(tmp_path), results, f"--threads={count}", status=2)
