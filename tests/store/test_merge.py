"""Merging is a union."""

import itertools
import random
import shutil

import h5py
import numpy as np
import pytest
from helpers import command, contents, tables
from planted import plant, plant_all

import hpcvortex as hv
from hpcvortex.job.resolve import resolve
from hpcvortex.job.settings import from_tables
from hpcvortex.store import resume
from hpcvortex.store.layout import blocks_for
from hpcvortex.store.merge import merge


def prepare(path, part=(1, 1), **changes):
    job = from_tables(tables(**changes))
    resume.prepare(path, job, blocks_for(job, resolve(job)[0], *part))
    return path


def merged(folder, *inputs, keep_fields=True):
    path = folder / f"merged-{len(list(folder.glob('merged-*.h5')))}.h5"
    merge(inputs, path, keep_fields)
    return path


def part_of(tiny, path, part, parts):
    """What `--part` would have run of the tiny job."""
    with h5py.File(prepare(path, (part, parts)), "r+") as file, h5py.File(tiny, locking=False) as whole:
        for number, group in file["points"].items():
            for name, dataset in group.items():
                if dataset.dims[0].keys() == ["row"] or name.startswith("field") and part == 1:
                    dataset[...] = whole["points"][number][name][()][part - 1 :: parts]
    return path


def edited(source, path, edit):
    with h5py.File(shutil.copy(source, path), "r+") as file:
        for group in file["points"].values():
            edit(group)
    return path


def everything(path):
    with h5py.File(path) as file:
        attributes = [dict(file.attrs), *(dict(group.attrs) for group in file["points"].values())]
    return {name: values.tobytes() for name, values in contents(path).items()}, attributes


def held(path):
    """Each finished trajectory's number of fields, by its point and its seed."""
    stored = contents(path)
    return {
        (stored[f"points/{number:03d}/seed"][row], *stored[f"points/{number:03d}/spawn_key"][row]): len(
            point.fields(row)[0]
        )
        for number, point in enumerate(hv.load(path).points)
        for row in point.rows
    }


@pytest.mark.medium
def test_any_order_and_any_copies_give_the_same_file_with_every_row_and_field(tiny, tmp_path):
    def other_seed(group):
        group["seed"][:] = 2
        group.attrs["planned"] = "[[2, 3]]"

    def unfinished(group):
        group["status"][0] = 0

    def other_machine(group):
        group["atoms"][1:, 1] += 1

    pool = [tiny, merged(tmp_path, tiny, keep_fields=False)]
    pool += [part_of(tiny, tmp_path / f"part-{n}.h5", n, 3) for n in (1, 2, 3)]
    pool += [edited(tiny, tmp_path / f"{edit.__name__}.h5", edit) for edit in (other_seed, unfinished, other_machine)]
    plant_all(tmp_path / "warmer.h5", [[20, 30], [25, 35]], temperatures_tc=[0.78, 0.76])
    pool.append(tmp_path / "warmer.h5")
    rng, holdings = random.Random(1), {path: held(path) for path in pool}
    for inputs in [pool[:2], pool, *(rng.sample(pool, rng.randint(2, 4)) for _ in range(8))]:
        first = merged(tmp_path, *inputs)
        again = merged(tmp_path, *inputs[::-1], *rng.choices(inputs, k=2))
        assert everything(again) == everything(first)
        assert everything(merged(tmp_path, rng.choice(inputs), first))[0] == everything(first)[0]
        keys = {key for path in inputs for key in holdings[path]}
        assert held(first) == {key: max(holdings[path].get(key, 0) for path in inputs) for key in keys}


def test_a_part_that_is_left_out_stays_pending_until_it_is_merged_in(tiny, tmp_path):
    parts = [part_of(tiny, tmp_path / f"part-{n}.h5", n, 3) for n in (1, 2, 3)]
    assert "partial: 2 of them" in command("merge", parts[0], parts[2], "-o", tmp_path / "two.h5")
    for *two, third in itertools.permutations(parts):
        some = merged(tmp_path, *two)
        assert [point.pending for point in hv.load(some).points] == [1, 1]
        assert hv.load(merged(tmp_path, some, third)).table() == hv.load(tiny).table()


LIVES = [20, 44, 30, 36, 25, 41, 33, 28, 39, 22] * 2 + [31, 35, 27, 34]
TARGET = {"temperatures_tc": [0.7], "trajectories": 40, "duration_s": 0.05, "fields": 0}


def test_a_target_error_file_merged_with_its_copies_keeps_its_widened_error(tmp_path, results):
    point = plant(results, LIVES[:10] + [None] * 30, target_error=0.1)
    plant(earlier := tmp_path / "earlier.h5", LIVES[:4] + [None] * 36, target_error=0.1)
    seconds, error = point.lifetimes().seconds, point.lifetimes().error_s
    assert error == pytest.approx(1.2 * seconds.std(ddof=1) / np.sqrt(10))
    for inputs in ((results, results), (earlier, results), (results, merged(tmp_path, results))):
        assert hv.load(merged(tmp_path, *inputs)).points[0].lifetimes().error_s == error


def test_a_looser_target_error_hides_no_finished_row(tmp_path, results):
    plant(results, LIVES + [None] * 16, target_error=0.055)
    prepare(results, **TARGET, target_error=0.5)
    for path in (results, merged(tmp_path, results)):
        (point,) = hv.load(path).points
        assert point.complete and len(point.rows) == 24


@pytest.mark.parametrize("name", ["mu", "cutoff"])
def test_one_job_resolved_to_two_gases_is_not_pooled_in_either_order(tiny, tmp_path, name):
    def scaled(factor):
        return edited(tiny, tmp_path / "old.h5", lambda group: group.attrs.modify(name, group.attrs[name] * factor))

    assert hv.load(merged(tmp_path, tiny, scaled(1 + 1e-12))).complete
    for inputs in itertools.permutations((tiny, scaled(1.001))):
        with pytest.raises(hv.InputError, match=f"different gases .* {name} is"):
            merged(tmp_path, *inputs)


def test_a_row_shows_only_the_series_that_it_measured_through_any_number_of_merges(tmp_path):
    plant(old := tmp_path / "old.h5", [20, 30])
    plant(new := tmp_path / "new.h5", [25, 35], seed=2)
    with h5py.File(old, "r+") as file:
        file["points/000/numerics"][:] = 2
    with h5py.File(new, "r+") as file:  # A later release, which takes a census of its own accord.
        group = file["points/000"]
        group.attrs.update(numerics=99, census_slots=2)
        group["numerics"][:] = 99
        for name, shape in {"vortex_count": [2], "census_area": [], "tracks": [2, 2], "track_charges": [2]}.items():
            group[name] = np.ones((*group["atoms"].shape, *shape))
    once = merged(tmp_path, new, old)
    for path in (once, merged(tmp_path, once, new)):
        (point,) = hv.load(path).points
        assert np.isnan(point.series("vortex_count", 0)).all() and (point.series("vortex_count", 2) == 1).all()


@pytest.mark.parametrize("share", [0.05, 0.6, 0.99])
def test_a_merge_that_runs_out_of_room_says_so_and_leaves_nothing(tiny, tmp_path, share):
    size = int(share * merged(tmp_path, tiny).stat().st_size)
    limit = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({size},) * 2)"
    log = command("merge", tiny, "-o", tmp_path / "all.h5", status=1, prelude=limit)
    assert "disk or quota is full" in log and len(log.splitlines()) == 1 and not list(tmp_path.glob("all.h5*"))


def test_a_damaged_chunk_is_named(tiny, tmp_path):
    with h5py.File(path := merged(tmp_path, tiny)) as file:
        offset = file["points/000/depth"].id.get_chunk_info(0).byte_offset
    with open(path, "r+b") as file:
        file.seek(offset + 8)
        file.write(b"\xff" * 16)
    assert f"{path} is damaged: depth" in command("status", path, status=2)
    with pytest.raises(hv.InputError, match="is damaged: depth"):
        merged(tmp_path, path)


def test_rows_of_an_older_estimate_stay_whole_beside_the_new_ones(tiny, tmp_path):
    def age(group):
        group.attrs.modify("mu", 0.93 * group.attrs["mu"])
        group.attrs.modify("numerics", 2)

    old = edited(tiny, tmp_path / "old.h5", age)
    once = merged(tmp_path, old, tiny)
    for inputs in ((tiny, old), (old, once, tiny)):
        points = hv.load(merged(tmp_path, *inputs)).points
        assert [point.parameters.mu for point in points] == [point.parameters.mu for point in hv.load(once).points]
        assert {point.parameters.variant for point in points} == {"", "older release"}
        assert all(point.complete and len(point.rows) == 3 for point in points)
