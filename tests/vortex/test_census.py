"""Many vortices: finding, counting and tracking them, and a single one's precession and friction."""

import csv

import numpy as np
import pytest
from helpers import command, parameters_of, points_of, sweep, write_job

import hpcvortex as hv
from hpcvortex.analysis.views.precession import precession
from hpcvortex.field.observables import Plane
from hpcvortex.flat.cloud import Slab
from hpcvortex.flat.outline import Ellipse
from hpcvortex.vortex.census import Census, carry_on
from hpcvortex.vortex.compiled_census import CompiledCensus
from hpcvortex.vortex.detect import Singularities, singularities
from hpcvortex.vortex.friction import Sums, estimate
from hpcvortex.vortex.spiral import Precession, spiral

BASIS = hv.Basis((0.6, 0.7, 2.4), 24)
CORES, CHARGES = np.array([0.3j, -2.4 + 0.9j, 2.3 - 1.6j]), [1, -1, 1]


def condensate(cores=CORES, charges=CHARGES):
    def psi(x, y, z):
        offsets = [x - core.real + 1j * charge * (y - core.imag) for core, charge in zip(cores, charges, strict=True)]
        cloud = 10 * np.exp(-(((0.6 * x) ** 2 + (0.7 * y) ** 2 + (2.4 * z) ** 2) ** 2) / 200)
        return cloud * np.prod([d / np.hypot(np.abs(d), 0.6) for d in offsets], axis=0)

    return BASIS.project(psi)


def thermal(rng, temperature, mu):
    noise = rng.normal(size=(len(BASIS.energies), 2)) @ [1, 1j]
    return noise * np.sqrt(temperature / (BASIS.energies - mu) / 2)


def test_the_vortices_of_a_field_come_innermost_first_with_their_charges():
    positions, charges = hv.vortices(BASIS, condensate(), radius=4)
    assert positions == pytest.approx(CORES, abs=0.03) and charges.tolist() == CHARGES
    assert hv.vortices(BASIS, condensate(), radius=2.7).charges.tolist() == CHARGES[:2]
    assert hv.vortices(BASIS, condensate([0j, 0j], [-1, -1]), radius=1).charges.tolist() == [-1, -1]


def test_single_precision_moves_a_singularity_only_where_the_field_is_far_under_its_peak():
    def moved(c, middle):
        x, y = middle + np.linspace(-1, 1, 20), np.linspace(-1, 1, 20)
        single, double = (
            singularities(Plane(BASIS, x, y, precision=kind).midplane(c), x, y) for kind in (np.complex64, complex)
        )
        return np.abs(single.positions[:, None] - double.positions).min(initial=np.inf)

    def far_from_the_peak(x, y, z):
        return (x - 2 + 1j * y) * np.exp(-(0.6 * (x + 3.5) ** 2 + 0.7 * y**2 + 2.4 * z**2) / 2)

    assert moved(condensate(), 0) < 1e-6 and moved(BASIS.project(far_from_the_peak), 2) > 1e-5


def test_a_field_of_one_phase_has_no_vortex_on_its_nodal_lines():
    real = np.random.default_rng(0).normal(size=len(BASIS.energies))
    for c in (0 * real, real, real * np.exp(0.7j), (real * np.exp(2j)).astype(np.complex64)):
        assert not hv.vortices(BASIS, c, radius=np.inf).charges.size


@pytest.mark.parametrize(
    "c, radius, cause",
    [([1, 2], 5, "each mode"), (np.nan, 5, "finite"), *((1, r, "radius") for r in (0, -1, np.nan, "5", None, [1, 2]))],
)
def test_vortices_refuses_bad_input(c, radius, cause):
    with pytest.raises(hv.InputError, match=cause):
        hv.vortices(BASIS, c if np.ndim(c) else np.full(len(BASIS.energies), c), radius)


def test_the_census_counts_the_condensates_vortices_and_no_thermal_ones():
    rng, census, clean = np.random.default_rng(0), Census(BASIS), condensate()
    fields = [clean + thermal(rng, 40, -3) for _ in range(40)]
    counts = [census.count(c, 40) for c in fields]
    assert np.mean([sorted(count.found.charges) == sorted(CHARGES) for count in counts]) > 0.9
    assert min(len(hv.vortices(BASIS, c, 7).charges) for c in fields) > 10
    empty = [census.count(thermal(rng, 40, 0), 40) for _ in range(40)]
    assert sum(len(count.found.charges) for count in empty) == 0 and max(count.area for count in empty) < 1


@pytest.mark.medium
@pytest.mark.parametrize("trap", ["harmonic", "cell", "disc"])
def test_the_compiled_census_equals_its_twin(trap):
    basis = BASIS if trap == "harmonic" else hv.FlatBasis((19, 16), 4)
    within = Slab(Ellipse((6.0, 6.0)), 2.0) if trap == "disc" else None
    plain, compiled = Census(basis, within), CompiledCensus(basis, within)
    c, areas = np.random.default_rng(0).normal(size=(len(basis.energies), 2)) @ [1, 1j], set()
    for temperature in (0, *np.geomspace(0.03, 30, 12)):
        expected, found = plain.count(c, temperature), compiled.count(c, temperature)
        assert found.area == expected.area and found.found.charges.tolist() == expected.found.charges.tolist()
        assert found.found.positions == pytest.approx(expected.found.positions, abs=1e-4)
        areas.add(found.area)
    assert len(areas) > 2 and 0 in areas and len(plain.count(c, 0).found.charges) > 2


def test_vortices_keep_their_slots_through_a_birth_and_an_annihilation():
    history = [
        ([0, 3, 4], [1, 1, -1]),
        ([3.6, 3.4, 0.5], [-1, 1, 1]),
        ([1, -3, -3.3], [1, -1, 1]),  # One pair has annihilated, and another is born.
        ([-3.4, -2.8, 1.5, 6], [1, -1, 1, 1]),
    ]
    slots, seen = Singularities(np.full(5, np.nan + 0j), np.zeros(5, int)), []
    for positions, charges in history:
        slots = carry_on(slots, Singularities(np.array(positions, complex), np.array(charges)), slots.charges == 0, 1.5)
        seen.append(np.nan_to_num(slots.positions.real * slots.charges).tolist())
    assert seen == [[0, 3, -4, 0, 0], [0.5, 3.4, -3.6, 0, 0], [1, 0, 0, 3, -3.3], [1.5, 6, 0, 2.8, -3.4]]


def test_friction_and_precession_are_recovered_from_noisy_planted_spirals():
    rng, friction, rate, count = np.random.default_rng(0), 0.04, 0.08, 400
    z, paths = np.zeros(count, complex), []
    for _ in range(3000):
        kicks = rng.normal(size=(count, 2)) @ [0.005, 0.005j]
        z = np.where(abs(z) < 0.8, z * np.exp((friction + 1j) * rate / (1 - np.minimum(abs(z), 0.8) ** 2)) + kicks, z)
        paths.append(z)
    sloshing = 0.04 * np.exp(2j * np.pi * (np.arange(3000)[:, None] / 10 + rng.random(count)))
    clockwise = 7 * (np.array(paths) + sloshing).T.conj()
    turning, drifting = map(np.array, zip(*(spiral(path, -1, (7, 7), 10) for path in clockwise), strict=True))
    total, each = Precession(*turning.sum(axis=0)), Sums(*drifting.T)
    error = np.std(each.across - friction * each.along) * np.sqrt(count) / each.along.sum()
    assert abs(estimate(drifting.sum(axis=0)).friction - friction) < 3.5 * error < 0.1 * friction
    assert total.turned / total.hastened == pytest.approx(rate, rel=0.02)
    assert total.turned / total.frames != pytest.approx(rate, rel=0.05)


def test_a_fast_orbit_keeps_its_radius_and_its_rate():
    path = 0.4 * np.exp(0.3j * np.arange(200))  # At nearly half the trap's frequency.
    total, _ = spiral(3 * path.real + 2j * path.imag, 1, (3, 2), 10)
    assert (total.squares / total.frames, total.turned / total.frames) == pytest.approx((0.4**2, 0.3))


COLD = {"atoms": 5e4, "frequencies_hz": [80, 80, 320], "temperatures_tc": [0.7], "n_cut": 1.5, "thermalise_s": 0.01}


@pytest.mark.medium
def test_a_vortex_precesses_by_the_thomas_fermi_law(tmp_path, results):
    job = COLD | {"theories": ["dpgpe"], "gamma": 0.03, "trajectories": 2, "positions_um": [[0, 0.3]], "charges": [-1]}
    sweep(write_job(tmp_path, **job), results)
    row = precession(hv.load(results).points[0])
    # The law leaves open a factor of order one in its logarithm, which is about 3.4 here.
    assert row["central_precession_hz"] == pytest.approx(row["thomas_fermi_hz"], rel=1 / 3.4)
    assert 1.05 < row["precession_hz"] / row["central_precession_hz"] < 1.2
    assert 1 < row["friction"] / 0.03 < 4 and 0 < row["friction_error"] < 0.3 * row["friction"] and not row["warnings"]


@pytest.mark.slow
def test_an_imprinted_pair_annihilates_and_leaves_the_third_vortex(tmp_path, results):
    places, charges = [[0, 0], [3, 0.9], [3, -0.9]], [1, 1, -1]
    job = COLD | {"theories": ["dpgpe"], "gamma": 0.1, "trajectories": 2, "duration_s": 0.02}
    sweep(write_job(tmp_path, **job, positions_um=places, charges=charges), results)
    point = hv.load(results).points[0]
    tracks, signs = point.series("tracks", 0) * point.parameters.length_unit_um, point.series("track_charges", 0)
    slots = [np.nanargmin(np.linalg.norm(tracks[0] - place, axis=1)) for place in places]
    assert tracks[0, slots] == pytest.approx(np.array(places), abs=0.35) and signs[0, slots].tolist() == charges
    assert signs[:, slots[0]].all() and signs[-1].any() and not signs[-1, slots[1:]].any()
    command("analyse", results, "-o", tmp_path / "out")
    with open(tmp_path / "out" / "vortices.csv") as file:
        first, *_, last = csv.DictReader(file)
    assert [[float(row[name]) for name in ("positive", "negative", "net")] for row in (first, last)] == [
        [2, 1, 1],
        [1, 0, 1],
    ]
    assert (tmp_path / "out" / "vortices.png").exists()


def test_the_census_is_on_by_itself_only_for_several_vortices_or_stages():
    on = [{"winding": 2}, {"positions_um": [[0, 0], [1, 0]]}, {"stage": [{"duration_s": 0.1}]}, {"census": True}]
    off = [{}, {"positions_um": [[0.5, 0]]}, {"winding": 2, "census": False}]
    assert [parameters_of(**COLD | keys)[0].census_slots > 0 for keys in on + off] == [True] * 4 + [False] * 3


@pytest.mark.parametrize(
    "keys, cause",
    [
        ({"positions_um": [1, 0]}, "list of pairs"),
        ({"positions_um": [[1e-6, 0]]}, "metres"),
        ({"positions_um": [[1, 0], [1, 0]]}, "twice"),
        ({"positions_um": [[0, 0], [50, 0]]}, r"\[50.0, 0.0\] outside the condensate"),
        ({"positions_um": [[1, 0]], "charges": [1, 1]}, "2 charges and 1 positions"),
        ({"charges": [1]}, "1 charges and 0 positions"),
        ({"positions_um": [[1, 0]], "charges": [0]}, "zero"),
        ({"positions_um": [[1, 0]], "offset": 0.1}, "winding and offset"),
        ({"positions_um": [[1, 0], [0, 0]], "target_error": 0.1}, "needs a lifetime"),
    ],
)
def test_bad_positions_and_charges_are_refused(keys, cause):
    with pytest.raises(hv.InputError, match=cause):
        points_of(**keys)
