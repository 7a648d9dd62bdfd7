import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from aspin import AccuracyWarning, component_interval, total_interval, variance_components

CAL = {"method": "calibrated"}
DAYS = np.random.default_rng(0).normal(20, 1, (5, 4)) + np.arange(5)[:, None]


def test_one_way_by_the_textbook_formulas():
    result = variance_components(DAYS, **CAL)
    between, within = 4 * DAYS.mean(axis=1).var(ddof=1), DAYS.var(axis=1, ddof=1).mean()
    total = between / 4 + 3 * within / 4
    assert_allclose([c.estimate for c in result.components], [(between - within) / 4, within])
    assert_allclose(
        [result.total.low, result.total.high], list(total_interval([between, within], [4, 15], [0.25, 0.75]))
    )
    assert_allclose([result.total.cv, result.components[1].share], [total**0.5 / DAYS.mean(), within / total])
    f = stats.f_oneway(*DAYS).statistic / stats.f.ppf([0.975, 0.025], 4, 15)
    assert_allclose([result.intraclass.low, result.intraclass.high], (f - 1) / (f + 3))
    assert np.isnan(variance_components(-DAYS, **CAL).total.cv)


def test_long_form_pandas_and_printing():
    frame = pd.DataFrame({"day": np.repeat(list("abcde"), 4), "y": DAYS.ravel()}).sample(
        frac=1, random_state=1
    )
    result = variance_components(frame.y, frame.day, method="mls")
    table = result.to_pandas()
    assert list(table.source) == ["day", "residual", "total"] and set(table.method) == {"mls"}
    assert table.estimate[2] == pytest.approx(variance_components(DAYS, **CAL).total.estimate)
    assert str(result).splitlines()[-1].split()[:2] == ["total", f"{result.total.estimate:.6g}"]


def test_unequal_counts_are_analysed_by_cell_means():
    lost = DAYS.copy()
    lost[1, 2] = np.nan
    result, n = variance_components(lost, **CAL), stats.hmean([4, 3, 4, 4, 4])
    assert (result.balanced, result.replicates, result.components[1].df) == (False, pytest.approx(n), 14)
    assert result.components[0].mean_square == pytest.approx(n * np.nanmean(lost, axis=1).var(ddof=1))


def test_gross_imbalance_is_warned_of():
    day = np.repeat(range(5), [1, 1, 2, 10, 10])
    with pytest.warns(AccuracyWarning, match="from 1 to 10, are so unequal"):
        variance_components(np.random.default_rng(0).normal(size=24), day, **CAL)


def test_readings_that_agree_exactly_leave_no_interaction():
    part, operator, _ = np.indices((5, 3, 2)).reshape(3, -1)
    result = variance_components(np.array([0.1, 0.7, 0.3, 1.9, 1.3])[part], part, operator, **CAL)
    assert [(c.estimate, c.low, c.high) for c in result.components[1:]] == [(0, 0, 0)] * 3


@pytest.mark.parametrize(
    ("factors", "nested", "cause"),
    [
        (["aabbcc", "pqpqpp"], False, "no reading for c/q; analyse it without"),
        (["aabbcc", "pqrstt"], True, "factor 1 c has 1 level"),
        (["aabbc"], False, "a label for each of the 6 rows"),
        ([["a", "a", None, "b", "b", "b"]], False, "missing label"),
        ([], False, "with a factor"),
        (["aaaaaa"], False, "only one level, so it has no variance to estimate; add a level"),
        (["abcdef"], False, "no residual variance; give two readings"),
        (["aabbcc", "aabbcc"], True, "list the outer factor first, or leave one out"),
        (["aabbcc", "pqrstu"], False, "one factor lies within the other, so .* try --nested"),
        (["aabbcc", "pqpqpq", "xxxyyy"], False, "two factors, not 3; .* if each lies within .* REML"),
    ],
)
def test_refusals(factors, nested, cause):
    with pytest.raises(ValueError, match=cause):
        variance_components([1, 4, 2, 8, 5, 7], *map(list, factors), nested=nested)


def test_a_masked_label_is_missing():
    days = np.ma.array([1, 1, 2, 2, 3, 3], mask=[0, 0, 1, 0, 0, 0])
    with pytest.raises(ValueError, match="missing label"):
        variance_components([1, 4, 2, 8, 5, 7], days)


@pytest.mark.slow
def test_a_simulated_five_by_five_study_holds_both_tails():
    """The mean squares of 200,000 studies go through the same two calls that one study's do."""
    rng = np.random.default_rng(12)
    data = rng.normal(size=(200_000, 5, 1)) * 0.7 + rng.normal(size=(200_000, 5, 5))
    squares = np.column_stack(
        [5 * data.mean(axis=2).var(axis=1, ddof=1), data.var(axis=2, ddof=1).mean(axis=1)]
    )
    part, total = (
        component_interval(*squares.T, 4, 20, divisor=5, **CAL),
        total_interval(squares, [4, 20], [0.2, 0.8]),
    )
    for k in range(20):
        result = variance_components(data[k], **CAL)
        found = result.components[0].low, result.components[0].high, result.total.low, result.total.high
        assert_allclose(
            found, [part.low[k], part.high[k], total.low[k], total.high[k]], rtol=1e-7, atol=1e-12
        )
    misses = np.mean([part.low > 0.49, part.high < 0.49, total.low > 1.49, total.high < 1.49], axis=1)
    assert np.all(misses < 0.025 * 1.01 + 0.001) and np.all(misses[:3] > 0.0235)
