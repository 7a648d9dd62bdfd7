"""The functions for variances warn of labels that disagree, and refuse units that differ."""

import dataclasses
import json
import pickle

import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from aspin import component_interval, component_limit, total_interval, variance_components

pytestmark = pytest.mark.filterwarnings("error")

u = pint.UnitRegistry()
BETWEEN, WITHIN = pd.Series({"p": 40.0, "q": 9.0}), pd.Series({"q": 1.0, "p": 3.0})
DFS = pd.Series({"q": 20, "p": 4})
PARTS = np.array([[5.1, 5.2], [5.3, 5.3], [7.0, 6.9], [7.1, 7.3], [6.1, 6.0], [6.2, 6.1]])
TABLE = pd.DataFrame(PARTS, index=list("uvwxyz"))
PART = pd.Series(list("aabbcc"), index=TABLE.index)
CAL = {"method": "calibrated"}


@pytest.mark.parametrize(
    ("call", "aligned", "crossed"),
    [
        (lambda x: component_limit(BETWEEN, x, 5, 24, 0.975), WITHIN[::-1], WITHIN),
        (lambda x: component_interval(BETWEEN, x, 5, 24).low, WITHIN[::-1], WITHIN),
        (lambda x: component_interval(BETWEEN, 1, 5, 24, divisor=x).low, DFS[::-1], DFS),
        (lambda x: total_interval(BETWEEN, x).low, DFS[::-1], DFS),
        (lambda x: total_interval(BETWEEN.to_frame().T, 5, x).low, DFS[::-1], DFS),
        (lambda x: variance_components(TABLE, x, **CAL).total.low, PART, PART[::-1]),
        (lambda x: variance_components(TABLE[0], x, **CAL).total.low, PART, PART[::-1]),
    ],
)
def test_labels_in_another_order_draw_one_warning(call, aligned, crossed):
    call(aligned)
    with pytest.warns(UserWarning, match="paired by position") as caught:
        found = call(crossed)
    assert len(caught) == 1
    assert_allclose(found, call(crossed.to_numpy()))


def test_dimensions_in_another_order_are_named():
    between = xr.DataArray([[9.0, 8], [7, 6]], dims=("lat", "lon"))
    with pytest.warns(UserWarning, match="lat.*lon"):
        component_interval(between, between.T / 9, 5, 24)


@pytest.mark.parametrize(
    "call",
    [
        lambda: component_limit(9 * u.g**2, 1 * u.mg**2, 5, 24, 0.975),
        lambda: component_interval(9 * u.g**2, 1 * u.mg**2, 5, 24),
        lambda: total_interval([9 * u.g**2, 1 * u.mg**2], [5, 24]),
        lambda: variance_components([[1, 2] * u.g, [1000, 3000] * u.mg]),
        lambda: variance_components([1 * u.g, 2 * u.g, 5 * u.mg, 3 * u.mg], list("aabb")),
        lambda: variance_components(PARTS * u.g, PART, part=0, **CAL).tolerance_share(4000 * u.mg),
    ],
)
def test_different_units_are_refused(call):
    with pytest.raises(ValueError, match=r"different units, .*g.* and .*m(illi)?g"):
        call()


def test_a_divisor_and_a_level_have_no_unit():
    for options in ({"divisor": 5 * u.percent}, {"confidence_level": 0.95 * u.percent}):
        with pytest.raises(ValueError, match=r"%|percent"):
            component_interval(9, 1, 5, 24, **options)


def test_one_unit_throughout_changes_nothing():
    assert component_interval(9 * u.g**2, 1 * u.g**2, 5, 24) == component_interval(9, 1, 5, 24)
    assert list(total_interval([9, 1] * u.g**2, [5, 24])) == list(total_interval([9, 1], [5, 24]))
    plain, weighed = (variance_components(x, PART, part=0, **CAL) for x in (PARTS, PARTS * u.g))
    assert weighed.tolerance_share(4 * u.g) == plain.tolerance_share(4)


def test_a_result_can_still_be_saved():
    result = variance_components(TABLE, PART, part=0, **CAL)
    assert pickle.loads(pickle.dumps(result)) == result
    assert json.loads(json.dumps(dataclasses.asdict(result)))["gauge"]["sd"] == result.gauge.sd
