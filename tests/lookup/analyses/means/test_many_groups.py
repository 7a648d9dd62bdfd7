import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from aspin import compare_groups, compare_means, power, sample_size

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


@pytest.mark.parametrize(
    ("request_", "options"),
    [
        ((1, 1, 2), {}),
        ((-9, 1, 1), {"alternative": "less", "power": 0.9}),
        ((0.4, 3, 1), {"ratio": 0.1, "alpha": 1e-6}),
        ((2, 1, 0), {"method": "behrens-fisher", "ratio": 2.5}),
    ],
)
def test_the_sample_size_is_the_least_that_is_enough(request_, options):
    (difference, *sds), plan = request_, sample_size(*request_, **options)
    test = {"method": "calibrated"} | {key: x for key, x in options.items() if key not in ("power", "ratio")}

    def reached(n1):
        n = np.array([n1, np.ceil(round(options.get("ratio", 1) * n1, 9))])
        shares = np.square(sds) / n
        return power(difference / shares.sum() ** 0.5, *(n - 1), shares[0] / shares.sum(), **test)

    assert reached(plan.nobs1) == pytest.approx(plan.power) and plan.power >= options.get("power", 0.8)
    assert plan.nobs1 == 2 or reached(plan.nobs1 - 1) < options.get("power", 0.8)


def test_a_planned_study_has_that_power():
    plan, rng = sample_size(1.5, 1, 2, ratio=2), np.random.default_rng(0)
    x, y = rng.normal(1.5, 1, (plan.nobs1, 50_000)), rng.normal(0, 2, (plan.nobs2, 50_000))
    assert np.mean(compare_means(x, y).pvalue < 0.05) == pytest.approx(plan.power, abs=0.006)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("0 1 1", "must not be zero"),
        ("1e-9 1 1", "more than 1,000,000,000"),
        ("1 1 1 --power 1", "power must be"),
        ("1 1 1 --power 80", "use 0.8"),
        ("-1 1 1 --alternative greater", "the other sign"),
        ("1 0 0", "both zero"),
    ],
)
def test_plans_that_cannot_be_made(cli, words, cause):
    assert cause in cli("plan", words).refusal
