"""`hpcvortex compare`: reading counts, the verdict and its coverage, and the overlay."""

import csv
import sys
import tracemalloc

import numpy as np
import pytest

import hpcvortex as hv
from hpcvortex import cli
from hpcvortex.analysis.overlay import agreement
from hpcvortex.analysis.overlay.agreement import LEVEL, Shares, p_value
from hpcvortex.analysis.overlay.counts import read_counts
from hpcvortex.analysis.overlay.prediction import Pictures, of_lives
from hpcvortex.store import pictures

HEADER = "hold_s,shots,with_vortex\n"
PLAIN = HEADER + "0.02,20,18\n0.05,10,3\n"


def counts_of(folder, text, encoding="utf-8"):
    (folder / "counts.csv").write_bytes(text.encode(encoding))
    return read_counts(folder / "counts.csv")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (PLAIN.replace("\n", "\r\n"), "utf-8-sig"),
        (PLAIN.replace(",", "\t"), "utf-16"),
        (PLAIN.replace(",", ";").replace(".", ","), "cp1252"),
        ("% " + PLAIN, "ascii"),
        ("# " + PLAIN.replace(",", "  "), "ascii"),
        ('Tuesday, 20 °C\n\nWith vortex,Hold (s),note,Shots\n3,"0,05","a, b",10\n,,,\n18,2E-02,,20.0\n', "cp1252"),
        ("# hold_s, shots, with_vortex\n" + HEADER + "0.02,5,4\n0.05,10,3\n0.020,15,14\n1,0,0\nTotal,30,21\n", "utf-8"),
    ],
)
def test_counts_are_the_same_however_a_spreadsheet_saved_them(tmp_path, text, encoding):
    *columns, simulated, _ = counts_of(tmp_path, text, encoding)
    assert np.array_equal(columns, [[0.02, 0.05], [20, 10], [18, 3]]) and not simulated


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("hold_ms,shots,with_vortex\n20,10,3\n", "no column hold_s:"),
        (HEADER, "has no shots"),
        (HEADER + "0.02,10,11\n", "line 2: with_vortex is 11"),
        (HEADER + "\n0,02,10,1\n", "line 3 has more cells"),
        (HEADER + "20 ms,10,1\n", "without a unit"),
        (HEADER + "0.02,10,0.9\n", "whole number"),
        (HEADER + "0.02,1.000,1\n", "thousands or decimals"),
        (PLAIN + "#DIV/0!,10,1\n", "line 4: hold_s must be a plain number"),
        (HEADER + "-0.02,10,1\n", "negative"),
        (HEADER + "0.02,10\n", "with_vortex is empty"),
    ],
)
def test_a_mistake_in_the_counts_is_named(tmp_path, text, words):
    with pytest.raises(hv.InputError, match=words):
        counts_of(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "simulated"),
    [
        (PLAIN + "# Simulated, for a test\n", True),
        ("hold_s,shots,with_vortex,source\n1,2,1,simulated\n", True),
        ("hold_s,shots,with_vortex,simulated\n1,2,1,TRUE\n", True),
        ("hold_s,shots,with_vortex,simulated\n1,2,1,no\n", False),
        ("# Measured, not simulated\n" + PLAIN, False),
    ],
)
def test_counts_that_say_so_are_simulated(tmp_path, text, simulated):
    assert counts_of(tmp_path, text).simulated == simulated


def disagreements(trajectories, shots, tries, scale=1.0, judge=p_value):
    """The share of simulated experiments that are rejected. Their lives are `scale` times those of the model."""
    rng, hold_s, rejected = np.random.default_rng(7), np.linspace(0.1, 2.2, 8), 0
    for _ in range(tries):
        lives = rng.gamma(6, 1 / 6, trajectories)
        predicted = of_lives(np.minimum(lives, 2), lives > 2, hold_s)
        seen = (scale * rng.gamma(6, 1 / 6, (shots, len(hold_s))) > hold_s).mean(axis=0)
        rejected += judge(Shares(seen, np.full(len(hold_s), shots)), predicted) < LEVEL
    return rejected / tries


@pytest.mark.parametrize(("trajectories", "shots"), [(12, 200), (40, 20), (400, 8)])
def test_true_counts_are_rejected_one_time_in_twenty_and_wrong_ones_nearly_always(monkeypatch, trajectories, shots):
    monkeypatch.setattr(agreement, "REPEATS", 199)
    tries = 400
    assert abs(disagreements(trajectories, shots, tries) - LEVEL) < 3 * np.sqrt(LEVEL * (1 - LEVEL) / tries)
    assert disagreements(trajectories, shots, 50, scale=1.7) > 0.85


def test_a_verdict_that_took_the_ensemble_for_exact_would_reject_true_counts(monkeypatch):
    monkeypatch.setattr(agreement, "REPEATS", 199)

    def trusting(counted, predicted):
        return p_value(counted, predicted._replace(size=10**5 * predicted.size))

    assert disagreements(40, 20, 100, judge=trusting) > 4 * LEVEL


def test_the_verdict_s_memory_does_not_grow_with_the_hold_times(monkeypatch):
    monkeypatch.setattr(agreement, "REPEATS", 199)
    monkeypatch.setattr(agreement, "_MOST_AT_ONCE", 60_000)
    rng, hold_s = np.random.default_rng(0), np.linspace(0, 3, 30_000)
    predicted = of_lives(rng.exponential(size=100), np.zeros(100, bool), hold_s)
    counted = Shares(1.0 * (rng.exponential(size=len(hold_s)) > hold_s), np.ones(len(hold_s), int))
    agreement.deviations(counted, predicted)  # Its imports do not count.
    tracemalloc.start()
    p, peak = p_value(counted, predicted), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert LEVEL < p <= 1 and peak < 8 * 199 * len(hold_s) / 4


def test_a_survival_of_one_from_few_trajectories_is_not_certain():
    counted = Shares(np.array([0.9]), np.array([50]))
    few, many = (p_value(counted, Shares(np.ones(1), np.array([size]))) for size in (8, 400))
    assert few > LEVEL > many


def test_survival_is_unknown_beyond_a_run_only_if_a_vortex_outlived_it():
    lives, hold_s = np.array([1.0, 2, 3, 4]), np.array([0, 2.5, 3.5, 4, 5])
    assert of_lives(lives, lives < 0, hold_s).share.tolist() == [1, 0.5, 0.25, 0, 0]
    share, size = of_lives(lives, np.array([False, True, False, True]), hold_s)
    assert share == pytest.approx([1, 0.75, 0.375, 0.375, np.nan], nan_ok=True) and size.tolist() == [4, 3, 3, 3, 0]


def compared(monkeypatch, results, folder, *more):
    arguments = ["hpcvortex", "compare", results, folder / "counts.csv", "-o", folder, *more]
    monkeypatch.setattr(sys, "argv", list(map(str, arguments)))
    assert cli.main() == 0
    with open(folder / "comparison.csv", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.medium
def test_the_overlay_has_the_chosen_points_survival_and_the_band_of_the_scan(tiny, tmp_path, monkeypatch, capsys):
    lives = [point.lifetimes(rule="escape").seconds for point in hv.load(tiny).points]
    time = np.sort(lives[1])[1:].mean()
    (tmp_path / "counts.csv").write_text(f"# simulated\n{HEADER}0,20,20\n{time},20,8\n")
    _, row = compared(monkeypatch, tiny, tmp_path, "--point", 2)
    shares = sorted(np.mean(own > time) for own in lives)
    assert [float(row[name]) for name in ("predicted", "band_low", "band_high")] == pytest.approx([1 / 3, *shares])
    assert (row["verdict"], row["simulated"]) == ("agree", "1") and "Against point 1" in capsys.readouterr().out
    assert (tmp_path / "comparison.png").exists() and (tmp_path / "comparison.pdf").exists()


def test_pictures_predict_in_place_of_the_tracker(tiny, tmp_path, monkeypatch, capsys):
    (tmp_path / "counts.csv").write_text(PLAIN)
    lines = "".join(f"1,{row},0.02,0.012,{visible}\n" for row, visible in enumerate((2, 0, 1)))
    (tmp_path / "visible.csv").write_text("point,row,hold_s,flight_s,visible\n" + lines)
    rows = compared(monkeypatch, tiny, tmp_path, "--pictures", tmp_path)
    assert [float(row["predicted"]) for row in rows] == pytest.approx([2 / 3, np.nan], nan_ok=True)
    printed = capsys.readouterr().out
    assert "counts.csv: 2. Shots: 30." in printed and "has no fingerprints" in printed


def refusal(monkeypatch, capsys, results, folder, *more):
    monkeypatch.setattr(sys, "argv", list(map(str, ["hpcvortex", "compare", results, folder / "counts.csv", *more])))
    assert cli.main() == 2
    return capsys.readouterr().err


def write_pictures(folder, *rows_and_times):
    (folder / "counts.csv").write_text(PLAIN)
    lines = "".join(f"1,{row},{time},0.012,1\n" for row, time in rows_and_times)
    (folder / "visible.csv").write_text("point,row,hold_s,flight_s,visible\n" + lines)


def test_a_time_at_which_only_the_survivors_have_fields_predicts_nothing(tiny, tmp_path):
    write_pictures(tmp_path, (0, 0.02), (1, 0.02), (1, 0.05))
    points = hv.load(tiny).points
    assert Pictures(tmp_path, points).shares(points[0], np.array([0.02, 0.05])).size.tolist() == [2, 0]


def test_pictures_that_were_taken_while_the_sweep_ran_are_refused(tiny, tmp_path, monkeypatch, capsys):
    write_pictures(tmp_path, (2, 0.02))
    assert "short lives finish first" in refusal(monkeypatch, capsys, tiny, tmp_path, "--pictures", tmp_path)


def test_pictures_of_points_that_have_been_numbered_anew_are_refused(tiny, tmp_path, monkeypatch, capsys):
    write_pictures(tmp_path, (0, 0.02))
    with pictures.writing(tmp_path / "pictures.h5", {}) as file:
        file.add_point("point_1", 1, {}, {"label": hv.load(tiny).points[1].parameters.label})
    assert "has gained points" in refusal(monkeypatch, capsys, tiny, tmp_path, "--pictures", tmp_path)


def test_an_overlay_replaces_its_own_files_but_not_one_that_was_edited(tiny, tmp_path, monkeypatch, capsys):
    (tmp_path / "counts.csv").write_text(PLAIN)
    assert compared(monkeypatch, tiny, tmp_path) == compared(monkeypatch, tiny, tmp_path)
    (tmp_path / "comparison.csv").write_text("mine")
    assert "left as it is" in refusal(monkeypatch, capsys, tiny, tmp_path, "-o", tmp_path)
    assert (tmp_path / "comparison.csv").read_text() == "mine" and (tmp_path / "comparison.png").exists()
