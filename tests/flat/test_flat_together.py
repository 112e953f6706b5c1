"""Flat traps at their edges, and together with other features."""

import numpy as np
import pytest
from helpers import tables
from PIL import ExifTags, Image
from test_flat_jobs import CELL, DISC, RING, codes, two_pools

import hpcvortex as hv
from hpcvortex.analysis.output import quantities
from hpcvortex.analysis.statistics.estimators import Mean
from hpcvortex.analysis.statistics.friction import _is_negative
from hpcvortex.flat.map_file import read_map

NO_LIMIT = {"duration_s": None}
MAP = CELL | {"shape": "map", "size_um": [18, 12], "winding": 0}
BOX = ["300,300,300,300", "300,0,0,300", "300,0,5,300", "300,0,0,300", "300,300,300,300"]


def plan_of_table(folder, lines):
    (folder / "map.csv").write_text("\n".join(lines))
    return hv.plan(tables(**MAP | {"map": str(folder / "map.csv")}))


@pytest.mark.parametrize(
    "lines, cause",
    [
        (["#DIV/0!,300,300,300", *BOX], "line 1"),
        ([f"{line},#N/A" for line in BOX], "line 1"),
        (["0,1,2,3", *BOX], "first row"),
        ([f"{number},{line}" for number, line in enumerate(BOX)], "first column"),
        (["# Nothing else"], "holds no numbers"),
    ],
)
def test_a_table_s_errors_and_labels_are_not_taken_for_comments_or_heights(tmp_path, lines, cause):
    with pytest.raises(hv.InputError, match=cause):
        plan_of_table(tmp_path, lines)


def test_a_table_may_have_comments_and_an_even_slope(tmp_path):
    slope = np.add.outer(np.arange(5.0), np.arange(4.0))
    np.savetxt(tmp_path / "map.csv", slope, delimiter=",", header="Name of the map\nin nK")
    assert np.array_equal(read_map(str(tmp_path / "map.csv")).pixels.values, slope[::-1].T)


def test_an_image_is_read_as_a_viewer_shows_it(tmp_path):
    tags = Image.Exif()
    tags[ExifTags.Base.Orientation] = 6
    Image.fromarray(two_pools().T[::-1]).convert("L").rotate(90, expand=True).save(tmp_path / "map.png", exif=tags)
    assert np.array_equal(read_map(str(tmp_path / "map.png")).pixels.values, two_pools())


def test_an_image_without_a_true_white_is_not_taken_in_silence(tmp_path):
    Image.fromarray(two_pools().T.astype(np.uint16) * 4095).save(tmp_path / "camera.png")
    assert "leaky walls" in codes(**MAP | {"map": str(tmp_path / "camera.png")})
    Image.fromarray(two_pools().T.astype(np.int32) * 2**30).save(tmp_path / "deep.tif")
    with pytest.raises(hv.InputError, match="over 16 bits"):
        codes(**MAP | {"map": str(tmp_path / "deep.tif")})


@pytest.mark.parametrize(
    "job, code",
    [
        (RING | {"inner_radius_um": 6.5}, "narrow trap"),
        (DISC | {"wall_um": 5}, "narrow trap"),
        (CELL | {"shape": "rectangle", "size_um": [30, 1]} | {"winding": 0}, "narrow trap"),
        (MAP | {"map": 1.0 * two_pools()}, "leaky walls"),
        (DISC | {"pair_um": 11.5}, "tight pair"),
    ],
)
def test_a_trap_that_is_not_the_one_meant_gets_a_warning(job, code):
    assert code in codes(**job | NO_LIMIT)


def test_an_ordinary_ring_or_pair_and_the_default_walls_of_a_quench_get_no_warning():
    assert not codes(**RING | NO_LIMIT) | codes(**DISC | NO_LIMIT, pair_um=5)
    quench = DISC | NO_LIMIT | {"mu_nk": -20, "winding": 0, "stage": [{"duration_s": 0.01, "mu_nk": 70}]}
    assert codes(**quench) == {"new modes"}
    assert "sharp walls" in codes(**quench, wall_um=0.1)


@pytest.mark.parametrize("job", [{"axial_hz": 0.69}, {"mu_nk": None, "density_per_um2": 1e6}])
def test_a_cloud_that_is_not_thin_is_refused_before_its_profile_is_solved(job):
    with pytest.raises(hv.InputError, match="not thin.*axial_hz"):
        hv.plan(tables(**CELL | job))


def test_two_trajectories_seldom_show_a_negative_diffusion_that_is_really_zero():
    pairs = np.random.default_rng(1).normal(size=(2000, 2))
    means = [Mean(pair.mean(), pair.std(ddof=1) / np.sqrt(2)) for pair in pairs]
    assert np.mean([mean.value < -2 * mean.error for mean in means]) > 0.1
    assert np.mean([_is_negative(mean, 2) for mean in means]) == pytest.approx(0.023, abs=0.01)


@pytest.mark.parametrize(
    "job, key, values",
    [
        pytest.param(RING, "trap.radius_um", [6, 7], marks=pytest.mark.slow),
        (CELL, "trap.size_um", [6, 6.5]),
        (CELL, "trap.axial_hz", [690, 800]),
    ],
)
def test_a_scan_of_the_trap_is_drawn_along_the_scanned_key(tmp_path, job, key, values):
    job = job | {"scan": {key: values}, "winding": 0, "trajectories": 1, "thermalise_s": 0.001} | NO_LIMIT
    axes = np.ravel(hv.run(tables(**job), tmp_path / "scan.h5", ranks=1, progress=False).plot("equilibrium"))[0]
    assert axes.get_xlabel() == quantities.axis_label(key)
    assert [list(bars.lines[0].get_xdata()) for bars in axes.containers] == [values]
