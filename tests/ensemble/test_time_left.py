"""The time left, on sweeps that are played through with a made-up clock."""

import numpy as np
import pytest

from hpcvortex.ensemble.time_left import TimeLeft


def first_estimate(ranks, trajectories, each_s, compiling_s, predicted_s, every_s):
    """The time of the first estimate as a share of the sweep, and its ratio to the truth. The work is the master's."""
    lengths, free_at, began = each_s * np.random.default_rng(1).gamma(8, 1 / 8, trajectories), np.zeros(ranks), []
    for length in lengths:
        began.append(compiling_s + free_at.min())
        free_at[free_at.argmin()] += length
    ended, time_left = began + lengths, TimeLeft(ranks, 0)
    for now in np.arange(compiling_s + 0.1, ended.max(), every_s):
        shares = np.where(ended <= now, 1, np.clip((now - began) / predicted_s, 0, 0.9))
        time_left.note(now, (ended <= now).sum(), trajectories, trajectories - shares.sum())
        if time_left.seconds is not None:
            return now / ended.max(), time_left.seconds / (ended.max() - now)
    return 1, np.nan


@pytest.mark.parametrize("every_s", [0.5, 10])
@pytest.mark.parametrize("misjudged", [0.2, 1, 5])
@pytest.mark.parametrize("ranks, trajectories, each_s", [(2, 72, 4), (64, 1000, 100), (1, 30, 300)])
def test_the_first_estimate_comes_early_and_is_good_to_a_factor_of_two(ranks, trajectories, each_s, misjudged, every_s):
    when, ratio = first_estimate(ranks, trajectories, each_s, 40, misjudged * each_s, every_s)
    assert when < 0.5 and 0.5 < ratio < 2
