"""The reference pages say what the code does."""

import csv
import re
import shutil

import pytest
import reference
from helpers import ROOT, command, sweep, write_job

import hpcvortex as hv
from hpcvortex.job import catalogue
from hpcvortex.job.settings import KEYS
from hpcvortex.model import roles, stage_keys

DOCS = ROOT / "docs"


def test_the_reference_pages_are_those_that_the_code_gives():
    assert list(reference.outdated(DOCS)) == [], "The code has changed: run `make reference`, and commit the pages."


def test_a_page_that_was_edited_by_hand_is_outdated(tmp_path):
    for name in reference.PAGES:
        shutil.copy(DOCS / name, tmp_path)
    right = (DOCS / "keys.md").read_text(encoding="utf-8")
    (tmp_path / "keys.md").write_text(right.replace("| `16` |", "| `17` |"), encoding="utf-8")
    assert reference.outdated(tmp_path) == {"keys.md": right}


def test_every_job_key_has_a_meaning():
    assert [name for name, key in KEYS.items() if not key.meaning] == []
    assert stage_keys.MEANINGS.keys() == {"duration_s", "atoms", *stage_keys.STAGED}
    with pytest.raises(ValueError, match="`seed` has no meaning"):
        reference.table(["Key", "Default", "Meaning"], [reference.key_row("seed", KEYS["seed"]._replace(meaning=""))])


def test_the_table_of_datasets_covers_every_feature_that_measures():
    shown = {type(feature) for block in reference.sample_blocks().values() for feature in block.point.features}
    measuring = {kind for kind in catalogue.FEATURES if isinstance(kind(), roles.Recording | roles.Sampler)}
    assert {kind.__name__ for kind in measuring - shown} == {"Version1Tracker"}  # Its series are those of one vortex.


def test_the_index_lists_every_page_and_no_page_needs_sphinx():
    pages = {path.name: path.read_text(encoding="utf-8") for path in DOCS.glob("*.md")}
    listed = re.findall(r"^- \[.*?\]\((\w+\.md)\)", pages["index.md"], re.M)
    assert pages.keys() - listed == {"index.md"}
    assert [name for name, page in pages.items() if re.search(r"^(```|:::)\{|\{[\w:]+\}`", page, re.M)] == []


def described_columns():
    """Under each heading of the page, the names in the first column of its tables."""
    sections = re.split(r"^#+ ", (DOCS / "columns.md").read_text(encoding="utf-8"), flags=re.M)[1:]
    return {text.splitlines()[0].replace("`", ""): re.findall(r"^\| `(\w+)` \|", text, re.M) for text in sections}


def written_columns(folder):
    found = {}
    for path in folder.glob("*/*.csv"):
        with open(path, encoding="utf-8") as file:
            header, first_row, *_ = [*csv.reader(file), None]
        if first_row:  # A table without rows takes its header from the description.
            found.setdefault(path.name, set()).update(header)
    return found


def test_the_table_of_lifetimes_has_the_columns_that_are_described(tiny):
    described = described_columns()
    with hv.load(tiny) as results:
        names = list(results.table()[0])
    assert names[-len(described["lifetimes.csv"]) :] == described["lifetimes.csv"]
    assert set(names) <= {*described["From analyse"], *described["lifetimes.csv"]}


@pytest.mark.slow
def test_the_commands_write_every_file_and_column_that_is_described_and_no_other(tmp_path, results):
    everything = {"vortex_lines": True, "census": True, "growth": True, "shots": {"offset": 0.05}}
    (tmp_path / "mine.py").write_text("def peak(field): return field.density_per_um3.max()")
    everything["observe"] = ["mine.py:peak"]
    sweep(write_job(tmp_path, temperatures_tc=[0.6, 0.65], hold_times_s=[0.002], **everything), results)
    (tmp_path / "counts.txt").write_text("hold_s,shots,with_vortex\n0.002,10,9\n")
    command("analyse", results, "-o", tmp_path / "harmonic")
    command("compare", results, tmp_path / "counts.txt", "-o", tmp_path / "harmonic")
    command("image", results, "--flight-s", 0, "--point", 1, "-o", tmp_path / "harmonic")
    command("spectra", results, "--point", 1, "-o", tmp_path / "harmonic")
    cell = {"shape": "cell", "axial_hz": 690, "size_um": 6, "mu_nk": 60, "temperatures_nk": [100], "trajectories": 2}
    not_harmonic = dict.fromkeys(("atoms", "frequencies_hz", "temperatures_tc", "duration_s"))
    sweep(write_job(tmp_path, "cell.toml", **cell, **not_harmonic), tmp_path / "cell.h5")
    command("analyse", tmp_path / "cell.h5", "-o", tmp_path / "cell")
    pair = cell | not_harmonic | {"size_um": 10, "pair_um": 3.3, "duration_s": 0.002}
    sweep(write_job(tmp_path, "pair.toml", **pair), tmp_path / "pair.h5")
    command("analyse", tmp_path / "pair.h5", "-o", tmp_path / "pair")

    described, written = described_columns(), written_columns(tmp_path)
    assert written.keys() == {name for name in described if name.endswith(".csv")}
    shared = {*described["From analyse"], *described["From spectra"]}
    written["observed.csv"] -= {"peak", "peak_error"}
    for name, columns in written.items():
        assert set(described[name]) <= columns <= {*described[name], *shared}, name
    assert shared <= set().union(*written.values())
