import re

import pytest
from helpers import ROOT, parameters_of, tables

import hpcvortex as hv
from hpcvortex.job.file import QUICK_JOB, read_job
from hpcvortex.job.resolve import resolve
from hpcvortex.job.settings import from_tables
from hpcvortex.store.layout import blocks_for, file_bytes

TEXT = """# Größe
[gas]
species = "Rb87"
atoms = 5e5
[trap]
frequencies_hz = [12.4, 12.4, 49.7]
[sweep]
temperatures_nk = [54.4, 64.9]
"""


def job_from(tmp_path, raw):
    (tmp_path / "job.toml").write_bytes(raw)
    return read_job(tmp_path / "job.toml")


@pytest.mark.parametrize(
    "raw",
    [
        *(TEXT.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "cp1252", "mac-roman")),
        *(
            TEXT.replace(*pair).encode()
            for pair in [
                ("\n", "\r\n"),
                ("\n", "\r"),
                ("Rb87", "87Rb"),
                ("Rb87", "rb-87"),
                ("Rb87", "⁸⁷Rb"),
                ("5e5", "500_000"),
                (" = ", "\u00a0= "),
            ]
        ),
    ],
)
def test_a_job_is_the_same_however_it_was_saved(tmp_path, raw):
    job = job_from(tmp_path, raw)
    assert job == job_from(tmp_path, TEXT.encode())
    assert (job.gas.species, job.gas.atoms, job.sweep.temperatures) == ("Rb87", 500_000, (54.4, 64.9))


@pytest.mark.parametrize(
    "old, new, words",
    [
        ("54.4, 64.9", "54,4, 64,9", "decimal comma"),
        ("nk = [54.4, 64.9]", "tc = [0,78]", "decimal comma"),
        ("12.4, 12.4, 49.7", "12,4, 12,4, 49,7", "decimal comma"),
        ("5e5", "5,5e5", "decimal comma"),
        ("atoms", "atmos", "did you mean atoms?"),
        ("[trap]", "[traps]", "did you mean trap?"),
        ("[trap]\n", "", "belongs under [trap]"),
        ("5e5", "nan", "atoms must be a finite number"),
        ("5e5", '"5e5"', "without quotes"),
        ("atoms = 5e5\n", "", "atoms is missing"),
        ("64.9", "54.4", "repeated"),
        ("54.4, 64.9", "5.44e-8", "kelvin"),
        ("temperatures_nk", "temperatures_tc", "use temperatures_nk"),
        ("12.4, 12.4, 49.7", "77.911, 77.911, 312.274", "rad/s"),
        ("[12.4,", "[-12.4,", "frequencies_hz must be positive"),
        ("64.9]", "64.9]\ntemperatures_tc = [0.8]", "keep one"),
        ("Rb87", "Rb88", "mass_amu"),
        ("Rb87", "K39", "scattering_length_a0"),
        ('"Rb87"', "“Rb87”", "straight quotes"),
    ],
)
def test_a_mistake_in_the_file_is_named(tmp_path, old, new, words):
    with pytest.raises(hv.InputError, match=re.escape(words)):
        job_from(tmp_path, TEXT.replace(old, new).encode())


@pytest.mark.parametrize(
    "changes, words",
    [
        ({"temperatures_tc": [0.1]}, "not above μ"),
        ({"temperatures_tc": [1.1]}, "no condensate to hold a vortex"),
        ({"atoms": 1e10}, "limit"),
        ({"trajectories": 600_000}, "limit is 1,000,000"),
        ({"duration_s": 1e5}, "frames a trajectory"),
        ({"trajectories": 400_000, "duration_s": 400}, "limit is 1,000 GB"),
        ({"height_nk": 100}, "both height_nk and waist_um"),
        ({"calibrate": True, "mu_nk": 50}, "remove one"),
    ],
)
def test_an_impossible_or_oversized_job_is_refused_before_any_work(changes, words):
    with pytest.raises(hv.InputError, match=words):
        job = from_tables(tables(**changes))
        file_bytes(blocks_for(job, resolve(job)[0]))


def test_an_equilibrium_job_may_be_above_the_transition():
    (point,) = parameters_of(temperatures_tc=[1.1], winding=0, duration_s=None)
    assert point.mu < 0 and point.frames == 1


def test_a_beam_raises_the_chemical_potential_and_a_thin_one_gets_a_warning():
    assert parameters_of(height_nk=100, waist_um=1)[0].mu > parameters_of()[0].mu
    for waist, warned in ((0.1, True), (1.5, False)):
        warnings = resolve(from_tables(tables(height_nk=50, waist_um=waist)))[1]
        assert any("cannot resolve" in text for text in warnings) == warned


@pytest.mark.parametrize("path", [QUICK_JOB, *sorted((ROOT / "jobs").rglob("*.toml"))], ids=lambda path: path.name)
def test_the_example_jobs_resolve(path):
    points, warnings = resolve(read_job(path))
    assert points
    assert not warnings or path.parent.name == "paper" or "warning" in path.read_text(encoding="utf-8")
