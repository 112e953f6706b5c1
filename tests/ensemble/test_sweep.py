import os

import numpy as np
import pytest
from helpers import assert_same, command, contents, sweep, write_job

import hpcvortex as hv


@pytest.mark.mpi
@pytest.mark.parametrize(
    "ranks", [1, 3, pytest.param(17, marks=pytest.mark.slow)]
)  # From 17, the master only hands out tasks.
def test_any_number_of_ranks_stores_the_same_bits(tiny, tmp_path, results, ranks):
    log = sweep(write_job(tmp_path), results, ranks=ranks)
    assert f"HDF5 writer: {os.environ.get('EXPECTED_WRITER', '') if ranks > 1 else 'serial'}" in log
    assert_same(results, tiny)
    assert {path.name for path in tmp_path.iterdir()} == {"job.toml", "results.h5"}


def test_a_lone_process_needs_no_mpi(tiny, tmp_path, results):
    sweep(write_job(tmp_path), results, prelude="import sys; sys.modules['mpi4py'] = None")
    assert_same(results, tiny)


@pytest.mark.medium
def test_a_trajectory_does_not_depend_on_the_rest_of_the_sweep_and_theories_share_their_start(tiny, tmp_path, results):
    sweep(write_job(tmp_path, temperatures_tc=[0.75], theories=["pgpe", "dpgpe", "spgpe"], trajectories=2), results)
    ours, theirs = contents(results), contents(tiny)
    assert np.array_equal(ours["points/002/energy"], theirs["points/001/energy"][:2])
    assert len({ours[f"points/00{number}/equilibrium_atoms"].tobytes() for number in range(3)}) == 1
    assert len(set(theirs["points/001/equilibrium_atoms"])) == 3
    pgpe, dpgpe, _ = hv.load(results).points
    assert pgpe.series("energy", 0) == pytest.approx(pgpe.series("energy", 0)[0], rel=1e-3)
    grand = dpgpe.series("energy", 0) - dpgpe.parameters.mu * dpgpe.series("atoms", 0)
    assert np.diff(grand).max() < 1e-5 * abs(grand[-1]) and grand[-1] < grand[0]


@pytest.mark.mpi
@pytest.mark.parametrize(
    "changes, words",
    [
        ({"atmos": 3}, "atmos"),
        ({"temperatures_nk": [50]}, "temperatures_nk"),
        ({"temperatures_tc": [0.1]}, "n_cut"),
        ({"frequencies_hz": [-1, 2, 3]}, "frequencies_hz"),
        ({"temperatures_tc": [1.1]}, "lower the temperature"),
    ],
)
def test_a_wrong_job_ends_every_rank_with_status_2_and_one_message(tmp_path, results, changes, words):
    note_status = (
        f"import sys; end = sys.exit\nsys.exit = lambda s: (print(s, file=open(r'{tmp_path}/s', 'a')), end(s))"
    )
    log = sweep(write_job(tmp_path, **changes), results, ranks=3, status=2, prelude=note_status)
    assert log.count("hpcvortex: error") == 1 and words in log and "Traceback" not in log
    assert (tmp_path / "s").read_text().split() == ["2"] * 3
    assert not results.exists()


@pytest.mark.medium
def test_parts_merge_into_the_whole_and_no_seed_counts_twice(tiny, tmp_path):
    job, parts, merged = write_job(tmp_path), [tmp_path / f"part {n}; $x.h5" for n in (1, 2)], tmp_path / "all.h5"
    for number, part in enumerate(parts, 1):
        sweep(job, part, "--part", f"{number}/2")
    assert "6 trajectories; 4 repeats" in command("merge", *parts, parts[0], "-o", merged)
    assert_same(merged, tiny)
    assert "never overwrites" in command("merge", *parts, "-o", merged, status=2)


@pytest.mark.medium
def test_merging_joins_seeds_but_not_other_physics(tiny, tmp_path):
    for name, changes in {"seed.h5": {"seed": 2}, "atoms.h5": {"atoms": 6000}}.items():
        sweep(write_job(tmp_path, trajectories=1, **changes), tmp_path / name)
    assert "atoms is 5000" in command("merge", tiny, tmp_path / "atoms.h5", "-o", tmp_path / "all.h5", status=2)
    command("merge", tiny, tmp_path / "seed.h5", "-o", tmp_path / "all.h5", "--no-fields")
    assert contents(tmp_path / "all.h5")["points/000/seed"].tolist() == [1, 1, 1, 2]


@pytest.mark.parametrize("arguments", [["--help"], ["plan"], ["status", "{}"], ["analyse", "{}", "-o", "{}.figures"]])
def test_planning_and_reading_need_neither_mpi_nor_the_compiler(tiny_copy, arguments):
    output = command(
        *(text.format(tiny_copy) for text in arguments),
        prelude="import sys; sys.modules.update(numba=None, mpi4py=None)",
    )
    assert "lifetime" in output or "core-hours" in output
