"""Sample sizes."""

import numpy as np
import pytest

from aspin import compare_means, power, sample_size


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
