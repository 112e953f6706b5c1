"""Maps, counts and jobs are read as they were meant, or refused with the cause and the cell."""

import re
import struct

import numpy as np
import pytest
from PIL import Image

import hpcvortex as hv
from hpcvortex.analysis.overlay.counts import read_counts
from hpcvortex.flat.map_file import read_map
from hpcvortex.job.file import read_job
from hpcvortex.model.values import Mistake
from hpcvortex.store.sameness import differences

WALLS = np.ones((6, 8), int)  # Rows from the top. No turn or mirror leaves it as it is.
WALLS[1:4, 1:6] = WALLS[4, 2] = 0


def rows_of(path):
    return read_map(str(path)).pixels.values.T[::-1]


def table(folder, text, encoding="utf-8"):
    (folder / "map.csv").write_bytes(text.encode(encoding))
    return rows_of(folder / "map.csv")


def written(wall, floor="0", delimiter=","):
    return "".join(delimiter.join(row) + "\n" for row in np.where(WALLS, wall, floor))


@pytest.mark.parametrize(
    "wall, floor, delimiter, values",
    [
        ('"1200,5"', '"0,0"', ",", (1200.5, 0)),
        ('"1200,5"', "0", ",", (1200.5, 0)),
        ('"1,200.5"', "0", ",", (1200.5, 0)),
        ("1.200,5", "0", ";", (1200.5, 0)),
        ("1\u00a0200,5", "0", ";", (1200.5, 0)),
        ("1'200.5", "0", "\t", (1200.5, 0)),
        ("300,5", "100,5", " ", (300.5, 100.5)),
        ("1200.5", "−1", ", ", (1200.5, -1)),
        ("1,200", "0.5", "\t", (1200, 0.5)),
        ("1.200", "0,5", ";", (1200, 0.5)),
        ("1,200", "0,000", ";", (1.2, 0)),
        ("1.125", "0", ",", (1.125, 0)),
        ("300.000", "5.000", "\t", (300, 5)),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_map_s_numbers_are_read_however_they_are_written(tmp_path, wall, floor, delimiter, values, encoding):
    assert table(tmp_path, written(wall, floor, delimiter), encoding) == pytest.approx(np.where(WALLS, *values))


@pytest.mark.parametrize(
    "text, words",
    [
        (written("1,200", "0", "\t"), "line 1, column 1: 1,200 may be thousands or decimals"),
        (written("1.200", "0", ";"), "line 1, column 1: 1.200 may be thousands or decimals"),
        (written('"1,200"'), "line 1, column 1: 1,200 may be thousands or decimals"),
        ("# A comment\n" + written("300", "NaN"), "line 3, column 2 holds 'NaN'"),
        (written("300", "1e99", " "), "line 2, column 2 holds '1e99'"),
        (written("300", "", ";"), "line 2, column 2 is empty"),
        (written("300", '"'), "line 2, column 2 holds '\"'"),
        (written("300") + "300,300\n", "but 2 in line 7"),
    ],
)
def test_a_map_s_bad_or_ambiguous_cell_is_named(tmp_path, text, words):
    with pytest.raises(Mistake, match=re.escape(words)):
        table(tmp_path, text)


def test_an_array_s_nan_is_named():
    with pytest.raises(Mistake, match=re.escape("nan at [1, 1]")):
        read_map(np.where(WALLS, 300, np.nan))


@pytest.mark.parametrize("turns", range(4))
@pytest.mark.parametrize("both", [False, True])
@pytest.mark.parametrize("first, last", [(-3.5, 3.5), (1e-6, 8e-6), (30, 10)])
def test_coordinates_along_any_edge_are_no_trench(tmp_path, turns, both, first, last):
    values = np.vstack([np.linspace(first, last, 8), 300 * WALLS])
    values = np.column_stack([[0, *np.linspace(first, last, 6)], values]) if both else values
    np.savetxt(tmp_path / "map.txt", np.rot90(values, turns), "%.3g")
    with pytest.raises(Mistake, match="looks like coordinates"):
        rows_of(tmp_path / "map.txt")


Y, X = np.indices(WALLS.shape) - 2.0


@pytest.mark.parametrize("values", [300 * WALLS + 2 * X, 300 * (WALLS - 1) + X - Y, WALLS * (300 + X), X * Y, X + Y**2])
def test_a_tilt_is_not_taken_for_coordinates(tmp_path, values):
    np.savetxt(tmp_path / "map.txt", values)
    assert np.array_equal(rows_of(tmp_path / "map.txt"), values)


def tiff(path, rows, bits, white_is_zero=False, orientation=1):
    """An uncompressed one, written here since Pillow cannot write them all."""
    levels = (1 - rows if white_is_zero else rows) * (2**bits - 1)
    data = levels.astype(f"<u{bits // 8}").tobytes()
    if bits == 12:
        data = bytes.fromhex("".join(f"{level:03x}" for level in levels.flat))
    tags = {256: rows.shape[1], 257: len(rows), 258: bits, 259: 1, 262: int(not white_is_zero), 273: 8}
    tags |= {274: orientation, 278: len(rows), 279: len(data)}
    entries = b"".join(struct.pack("<HHII", tag, 3, 1, value) for tag, value in tags.items())
    path.write_bytes(b"II*\0" + struct.pack("<I", 8 + len(data)) + data + struct.pack("<H", 9) + entries + bytes(4))
    return path


@pytest.mark.parametrize("bits, white_is_zero", [(8, False), (8, True), (12, False), (16, False), (16, True)])
def test_a_tiff_is_read_as_a_viewer_shows_it(tmp_path, bits, white_is_zero):
    upright, turned = ([a, a[:, ::-1], a[::-1, ::-1], a[::-1]] for a in (WALLS, WALLS.T))
    stored = [*upright, turned[0], turned[3], turned[2], turned[1]]
    for orientation, rows in enumerate(stored, 1):
        assert np.array_equal(rows_of(tiff(tmp_path / "map.tif", rows, bits, white_is_zero, orientation)), WALLS)


def test_every_grey_keeps_the_value_that_stored_maps_have(tmp_path):
    levels = np.arange(256).reshape(16, 16, 1) + np.random.default_rng(0).integers(0, 3, (16, 16, 3))
    Image.fromarray(colours := levels.clip(0, 255).astype(np.uint8)).save(tmp_path / "map.png")
    assert np.array_equal(rows_of(tmp_path / "map.png"), (colours / 255).mean(axis=-1).astype(np.float32))


def test_a_stored_map_that_differs_may_have_been_misread():
    (said,) = differences({"shape": "map", "map": "array 1"}, {"shape": "map", "map": "array 2"}, ())
    assert "release 1.2 misread it" in said


def counts(folder, text):
    (folder / "counts.csv").write_text(text, encoding="utf-8")
    return read_counts(folder / "counts.csv")


def with_notes(notes, place):
    rows = [["hold_s", "shots", "with_vortex"], ["0.02", "20", "20"], ["0.05", "20", "15"], ["0.08", "25", "9"]]
    notes = ["note,more" if notes[0] == "a,b" else "note", *notes]
    return "".join(",".join([*row[:place], note, *row[place:]]) + "\n" for row, note in zip(rows, notes, strict=True))


@pytest.mark.parametrize("place", [0, 1, 3])
@pytest.mark.parametrize(
    "notes",
    [
        ("first day", '"', '"'),
        ("first day", '"', "second day"),
        ("a,b", '","', '","'),
        ('"unclosed', "", ""),
        ('"unclosed', "", '"closed, and quoted"'),
        ('"runs\n1, 2, 3"', '"\nlate"', '2" lens'),
        ("#1", "#2", "#3"),
    ],
)
def test_no_note_swallows_a_row_of_counts(tmp_path, notes, place):
    found = counts(tmp_path, with_notes(notes, place))
    assert np.array_equal(found[:3], [[0.02, 0.05, 0.08], [20, 20, 25], [20, 15, 9]]) and found.rows == 3


def test_a_row_can_still_be_made_a_comment(tmp_path):
    assert counts(tmp_path, with_notes(("1", "# 2", "3"), 0)).shots.tolist() == [20, 25]
    assert counts(tmp_path, with_notes("abc", 3).replace("0.05", "#0.05")).shots.tolist() == [20, 25]


@pytest.mark.parametrize(
    "text, words",
    [
        (with_notes(("#1", "#2", "3"), 0), "line 2 starts with '#1'"),
        (with_notes(('"open', "", 'shut"'), 3), "line 2 opens a quote that ends only in line 4"),
        ('hold_s,shots,with_vortex\n0.02,20,20\n0.05,",15\n0.08,",9\n', "line 3: shots is a ditto mark"),
        ("Hold (s),Shots,With vortex (%)\n0.02,200,95\n", "column 3 holds percentages"),
        ("hold_s shots with_vortex [%]\n0.02 200 95\n", "column 3 holds percentages"),
        ("% with vortex;hold_s;shots\n95;0.02;200\n", "percentages"),
    ],
)
def test_counts_that_may_mean_two_things_are_refused(tmp_path, text, words):
    with pytest.raises(hv.InputError, match=re.escape(words)):
        counts(tmp_path, text)


def test_percentages_may_stand_beside_the_counts(tmp_path):
    assert counts(tmp_path, "hold_s,shots,with vortex (%),with vortex\n0.02,200,95,190\n").with_vortex == [190]


def test_a_list_without_spaces_is_refused_only_if_it_could_be_decimals(tmp_path):
    def job(text):
        (tmp_path / "job.toml").write_text(text)
        return read_job(tmp_path / "job.toml")

    text = """gas = {species = "Na23", mu_nk = 120}
        trap = {shape = "rectangle", axial_hz = 690, size_um = [12,8]}
        vortex.positions_um=[[0,0]]
        sweep.temperatures_nk = [300]  # Not [54,4]"""
    assert job(text) == job(text.replace(",", ", "))
    with pytest.raises(hv.InputError, match=r"temperatures_nk: .*decimal comma"):
        job(text.replace("[300]", "[300,5]"))
