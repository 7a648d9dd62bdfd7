import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from aspin import compare_groups, compare_means

SAMPLES = [np.random.default_rng(k).normal(k, 1 + k, n) for k, n in enumerate([5, 9, 4, 12])]


def test_every_pair_is_a_two_sample_test_at_a_sixth_of_the_level():
    result = compare_groups(*SAMPLES, method="satterthwaite")
    low, high = result.confidence_interval(0.9)
    for i, j in np.argwhere(1 - np.eye(4)):
        pair = stats.ttest_ind(SAMPLES[i], SAMPLES[j], equal_var=False)
        expected = pair.statistic, min(1, 6 * pair.pvalue), *pair.confidence_interval(1 - 0.1 / 6)
        assert_allclose([result.statistic[i, j], result.pvalue[i, j], low[i, j], high[i, j]], expected)
    assert_allclose(result.estimate, stats.tukey_hsd(*SAMPLES).statistic)
    assert np.all(np.diag(result.pvalue) == 1) and "2 − 3" in str(result)


def test_a_control_and_holm():
    raw = np.array([compare_means(sample, SAMPLES[0]).pvalue for sample in SAMPLES[1:]])
    result = compare_groups(*SAMPLES[::-1], control=-1, adjust="holm")
    steps = np.minimum(1, np.maximum.accumulate(np.sort(raw) * [3, 2, 1]))
    assert_allclose(result.pvalue[::-1], steps[raw.argsort().argsort()], rtol=1e-7)
    assert result.control == 3 and result.estimate[0] == pytest.approx(SAMPLES[3].mean() - SAMPLES[0].mean())


def test_a_nan_spoils_only_its_own_sample():
    samples = [*SAMPLES[:2], [1, 2, 4, np.nan]]
    assert np.isnan(compare_groups(*samples, adjust="holm").pvalue[0]).tolist() == [False, False, True]
    assert_allclose(
        compare_groups(*samples, nan_policy="omit").pvalue, compare_groups(*samples[:2], [1, 2, 4]).pvalue
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sizes", "sds"), [([3, 3, 3, 12, 12, 12], [3, 3, 3, 1, 1, 1]), ([2, 30, 30], [5, 1, 1])]
)
def test_the_family_wise_error_holds(sizes, sds):
    rng, pairs = np.random.default_rng(3), np.transpose(np.triu_indices(len(sizes), 1))
    draws = [rng.normal(0, sd, (n, 40_000)) for n, sd in zip(sizes, sds, strict=True)]
    least = len(pairs) * np.min([compare_means(draws[i], draws[j]).pvalue for i, j in pairs], axis=0)
    for k in np.argsort(least)[:2000:100]:
        assert compare_groups(*(draw[:, k] for draw in draws)).pvalue.min() == pytest.approx(
            least[k], rel=1e-5
        )
    assert 0.01 < np.mean(least < 0.05) < 0.05


@pytest.mark.parametrize(
    ("samples", "options", "cause"),
    [
        (SAMPLES[:1], {}, "between 2 and 500, got 1"),
        ([[1, 2]] * 501, {}, "between 2 and 500"),
        ([*SAMPLES, [1]], {}, "sample 4 has one observation"),
        ([np.ones((3, 3)), [1, 2]], {}, "one dimension"),
        (SAMPLES, {"control": 4}, "control must be"),
        (SAMPLES, {"adjust": "sidak"}, "bonferroni, holm"),
    ],
)
def test_bad_groups(samples, options, cause):
    with pytest.raises(ValueError, match=cause):
        compare_groups(*samples, **options)
