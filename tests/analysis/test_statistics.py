import numpy as np
import pytest
from helpers import standard_errors
from planted import FRAME_S, plant, plant_all

from hpcvortex.analysis.output.view import Options
from hpcvortex.analysis.statistics import estimators
from hpcvortex.analysis.statistics.estimators import Mean, straight_line, survival
from hpcvortex.analysis.views.lifetimes import fit_rows
from hpcvortex.store.rounds import FIRST_ROUND, Rounds, deciding_lives, widening


@pytest.mark.parametrize(
    "value, error, text",
    [(2.5214, 0.234, "2.52 ± 0.23"), (48731, 1234, "48700 ± 1200"), (69.44, np.nan, "69.4"), (0.01, 6e-19, "0.01")],
)
def test_a_mean_is_shown_to_the_digits_of_its_error(value, error, text):
    assert f"{Mean(value, error)}" == text


def test_equal_samples_have_no_rounding_noise_for_an_error():
    assert estimators.mean([0.1] * 7).error == 0 < np.std([0.1] * 7)


def test_the_errors_of_a_fit_are_its_real_scatter_and_its_chi2_has_the_right_mean():
    x, errors, rng = np.array([0.7, 0.8, 0.85, 0.9]), np.array([2, 1, 0.5, 0.2]), np.random.default_rng(1)
    samples = 50 - 40 * x + errors * rng.normal(size=(2000, 4))
    lines = [straight_line(x, y, errors) for y in samples]
    scaled = np.array([(line.slope.value + 40) / line.slope.error for line in lines])
    assert abs(standard_errors(scaled, 0)) < 3 and abs(standard_errors(scaled**2, 1)) < 3
    assert standard_errors((1.2 * scaled) ** 2, 1) > 3
    assert abs(standard_errors([line.chi2 for line in lines], 2)) < 3
    assert standard_errors([straight_line(x, y + 200 * x**2, errors).chi2 for y in samples], 2) > 3


def test_survival_follows_kaplan_and_meier_by_hand():
    found = survival(np.array([1.0, 2, 2, 3, 4]), np.array([False, True, False, False, True]))
    assert found.time.tolist() == [0, 1, 2, 3, 4] and found.at_risk.tolist() == [5, 5, 4, 2, 1]
    assert found.share == pytest.approx([1, 0.8, 0.6, 0.3, 0.3])
    assert found.error[2] == pytest.approx(0.6 * np.sqrt(1 / 20 + 1 / 12))
    assert found.median == 3
    assert survival(np.array([1.0, 2, 4, 9]), np.zeros(4, bool)).median == 3
    assert survival(np.array([1.0, 2, 2]), np.array([False, True, True])).median == np.inf


def test_the_median_of_censored_lives_is_unbiased_where_their_plain_median_is_short():
    rng, medians, plain = np.random.default_rng(1), [], []
    for _ in range(300):
        lives, ends = rng.exponential(1, 200), rng.uniform(0.3, 3, 200)
        medians.append(survival(np.minimum(lives, ends), lives > ends).median)
        plain.append(np.median(np.minimum(lives, ends)))
    assert abs(standard_errors(medians, np.log(2))) < 3 < -standard_errors(plain, np.log(2))


def test_derived_values_scatter_as_their_resampled_errors_say(tmp_path):
    """L_z/N is 1 during a life and 0 after, so the curve's own error overstates that of its value at the mean."""
    rng = np.random.default_rng(1)
    lives = rng.gamma(9, 8, (60, 40)).round().astype(int).tolist()
    results = plant_all(tmp_path / "r.h5", lives, temperatures_tc=np.linspace(0.7, 0.75, 60).tolist(), duration_s=0.15)
    rows = results.table()

    def distance(name, errors):
        values = np.array([row[name] for row in rows])
        return standard_errors((values - values.mean()) ** 2 * 60 / 59 - np.square(errors), 0)

    for name, error in [("lz_time_s", "lz_time_error_s"), ("median_s", "median_error_s")]:
        assert abs(distance(name, [row[error] for row in rows])) < 3
    assert abs(distance("lz_per_atom", [row["lz_per_atom_error"] for row in rows])) < 3
    curves = [point.angular_momentum() for point in results.points]
    naive = [np.interp(row["lifetime_s"], c.time_s, c.error) for row, c in zip(rows, curves, strict=True)]
    assert distance("lz_per_atom", naive) < -3
    (fit,) = fit_rows(results.points, Options(6))
    assert abs(fit["slope_s"]) < 3 * fit["slope_error_s"] and abs(fit["chi2"] - 58) < 3 * np.sqrt(2 * 58)


@pytest.mark.parametrize("winding", [1, -1])
def test_the_three_lifetimes_of_planted_lives(results, winding):
    (row,) = plant_all(results, [[30, 40, 50, 60]], winding=winding).table()
    assert [row[name] / FRAME_S for name in ("lifetime_s", "escape_s", "lz_time_s", "median_s")] == pytest.approx(
        [45, 45.5, 50.8, 45.5]
    )
    assert row["warnings"] == ""


def _ensemble_for(lives, order=int, target=0.1, widened=True):
    rounds, waiting = Rounds(len(lives), target, widened), set(range(len(lives)))
    while ready := [row for row in range(rounds.wanted) if row in waiting]:
        for row in sorted(ready, key=order):
            rounds.finish(row, (lives[row],))
            waiting.remove(row)
    return lives[: rounds.wanted]


def test_a_target_error_is_met_by_the_same_seeds_in_any_order_without_favouring_short_lives():
    rng, means, hasty = np.random.default_rng(1), [], []
    for _ in range(150):
        lives = rng.gamma(4, 0.25, 200)
        chosen = _ensemble_for(lives, lives.__getitem__)
        assert np.array_equal(chosen, _ensemble_for(lives))
        assert len(chosen) >= FIRST_ROUND and estimators.mean(chosen).error <= 0.1 * chosen.mean()
        means.append(chosen.mean())
        hasty.append(np.sort(lives[: len(chosen) + 8])[: len(chosen)].mean())  # Leaving eight stragglers behind.
    assert abs(standard_errors(means, 1)) < 3
    assert standard_errors(hasty, 1) < -3


@pytest.mark.parametrize("shape, target", [(4, 0.1), (9, 0.05)])
def test_the_error_stated_for_a_target_covers_the_truth_as_often_as_it_claims(shape, target):
    def covered(widened):
        rng, hits = np.random.default_rng(1), []
        for _ in range(3000):
            chosen = _ensemble_for(rng.gamma(shape, 1 / shape, 150), target=target, widened=widened)
            value, error = estimators.mean(chosen)
            hits.append(abs(value - 1) < error * (widening(len(chosen)) if widened else 1))
        return standard_errors(hits, 0.6827)

    assert abs(covered(True)) < 2.5 < -covered(False)


def test_censored_lives_never_count_as_precision(results):
    point = plant(results, [1000] * 20, target_error=0.05)
    frames = {name: point.series(name, 0) for name in ("vortex", "innermost_other")}
    frames |= {"depth": frames["vortex"][:, :, 0], "other_depth": frames["innermost_other"][:, 0]}
    assert deciding_lives(point.definition, frames) == ()
    assert len(point.rows) == 20 and np.isnan(point.lifetimes().error_s)
