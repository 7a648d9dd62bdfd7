"""How often each limit of a study misses, by the simulation in scripts/study_tails.py."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from study_tails import DESIGNS, excludes, gauge_tails, limits, mean_squares, readings, sums_of, tails

from aspin import variance_components

pytestmark = pytest.mark.filterwarnings("ignore:the cell counts", "ignore:the levels of")


@pytest.mark.slow
@pytest.mark.parametrize("lost", [0, 0.1])
@pytest.mark.parametrize("design", DESIGNS)
def test_the_simulated_limits_are_those_that_a_user_gets(design, lost):
    (shape, nested, part), rng = DESIGNS[design], np.random.default_rng(1)
    for sd in (0.1, 0.2, 1, 3):
        values = readings(shape, nested, [sd, 0.3, 0.3, 1][: len(shape) + (not nested)], lost, 1, rng)
        factors = np.indices(shape).reshape(len(shape), -1)[:-1]
        result = variance_components(values.ravel(), *factors, nested=nested, part=part, method="calibrated")
        squares = mean_squares(values, nested)
        public = [*result.components, result.total, result.gauge, result.reproducibility]
        for sources, v in zip(sums_of(squares, part).values(), public, strict=False):
            expected = [v.low, v.high, v.sd_low**2, v.sd_high**2]
            assert_allclose(np.ravel(limits(squares, sources)), expected, rtol=1e-6, atol=1e-12)
        if part is not None:
            for side, share in enumerate([result.study_share.high, result.study_share.low]):
                outwards = np.array([-1e-5, 1e-5]) * (1 if side else -1)
                ratios = np.maximum((1 / share**2 - 1) * (1 + outwards), 1e-12)
                assert [excludes(squares, part, x)[side] for x in ratios] == [False, share < 1]


@pytest.mark.slow
@pytest.mark.parametrize("lost", [0, 0.1])
@pytest.mark.parametrize(
    ("design", "sds"), list(zip(DESIGNS, [[0.2], [0.2, 1], [3, 0.2, 0.2], [1, 1]], strict=True))
)
def test_each_tail_is_near_its_level(design, sds, lost):
    # Three standard errors are 0.003. Lost readings cost a little more.
    found = tails(design, sds, lost, 2, 12_000)
    assert max(map(max, found.values())) < (0.034 if lost else 0.029) and found["total"][0] > 0.015


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "sds"),
    [
        ((3, 10, 2), (0.5, 5)),
        ((2, 5, 2), (0, 0.5)),
        ((6, 3, 2), (3, 20)),
        ((2, 10, 3), (1, 20, 0)),
        ((6, 5, 2), (0, 0.5, 0.5)),
        ((3, 25, 2), (1.2, 5, 0)),
    ],
)
def test_no_tail_of_a_gauge_study_is_above_its_bound(shape, sds):
    found = gauge_tails(shape, sds, 2**14)
    assert max(map(max, found.values())) < 0.028 and found["gauge"][0] > 0.005
