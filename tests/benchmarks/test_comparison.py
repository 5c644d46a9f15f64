from math import inf

import numpy as np
from scipy import stats

from benchmarks.suite.comparison import Record, beyond_noise, clear_record, record, verdict


def test_noise_is_judged_as_scipys_t_test_does():
    random, judged = np.random.default_rng(0), []
    for _ in range(200):
        ours, theirs = random.normal(0, 50, 3).tolist(), random.normal(90, 50, 4).tolist()
        judged.append(beyond_noise(ours, theirs))
        assert judged[-1] == (stats.ttest_ind(ours, theirs).pvalue < 0.05)
    assert 0 < sum(judged) < len(judged)


def test_one_vertex_or_one_seed_proves_nothing():
    assert not beyond_noise([7, 7, 7], [8, 8, 8])
    assert not beyond_noise([7], [900])
    assert beyond_noise([7, 7, 7], [12])


def test_records_count_by_best_and_by_mean_and_a_missing_cover_loses():
    pairs = [([1, 9], [4, 4]), ([5, 5], [5, 5]), ([inf, inf], [7, 8]), ([inf, inf], [inf, inf])]
    assert (record(pairs, min), record(pairs), clear_record(pairs)) == ((1, 1), (0, 2), (0, 1))


def test_a_verdict_needs_more_than_a_coin_would_give():
    win, loss, paper = ([1], [2]), ([2], [1]), Record(40, 8)
    assert verdict([win] * 9 + [loss] * 3, paper) == "within the noise"
    assert verdict([win] * 10 + [loss] * 2, paper) == "ahead, as in the paper"
    assert verdict([([1, 1], [9, 9]), loss], paper) == "undecided overall"
    assert verdict([loss] * 6, paper) == "behind, unlike the paper"
