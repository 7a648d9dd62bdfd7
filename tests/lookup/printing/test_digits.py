"""Every printed digit is rightly rounded, and no entry that is not zero prints as zero."""

import csv
import io
import re
from decimal import Decimal

import numpy as np
import pytest
from mpmath import mp
from scipy import stats

from aspin import critical_value, table
from aspin.core.means import behrens
from aspin.core.means.variances import Variances
from aspin.core.store import classical
from aspin.printing.tables.catalogue import TABLES
from aspin_generator.mathematics import behrens as exact_behrens

NU = np.arange(1.0, 31)


def entries(printed, stubs=2):
    """Return the numerals of a table's body, row by row, as Markdown shows them."""
    rows = [line.split("|")[1:-1] for line in printed.render("markdown").splitlines() if line[:2] == "| "]
    cells = [[re.sub(r"[\s\\*†]", "", cell).replace("−", "-") for cell in row[stubs:]] for row in rows]
    return [
        cell for row, own in zip(rows, cells, strict=True) if not re.search("[νMxi]", row[0]) for cell in own
    ]


def grid_values(printed, stubs):
    header, *rows = csv.reader(io.StringIO(printed.render("csv", grid=True)))
    end = header.index("unreliable" if "unreliable" in header else "alpha")
    return [float(cell) for row in rows for cell in row[stubs:end]]


def is_rightly_rounded(numeral, value):
    printed = Decimal(numeral)
    return Decimal(value).quantize(printed) == printed


@pytest.fixture(scope="module")
def integrated():
    """Sukhatme's 5% points on 30 × 30 degrees of freedom, with no use of the lookup."""
    shares = np.sin(np.radians(classical.ANGLES)) ** 2
    nu2, nu1, c = (axis.ravel() for axis in np.meshgrid(NU, NU, shares, indexing="ij"))
    values = behrens.quantile(np.float64(0.025), Variances((nu1, nu2), (c, 1 - c)))
    return values, critical_value(nu1, nu2, c, method="behrens-fisher")


@pytest.mark.slow
@pytest.mark.parametrize("digits", [3, 4, 5, 6])
def test_every_digit_agrees_with_direct_integration(integrated, digits):
    direct, looked_up = ([f"{value:.{digits}f}" for value in values] for values in integrated)
    assert entries(table("sukhatme", nu1=NU, nu2=NU, digits=digits)) == direct
    assert digits < 6 or looked_up != direct


def test_an_entry_that_the_lookup_alone_would_round_wrongly(integrated):
    k = np.argmax(np.round(integrated[0], 6) != np.round(integrated[1], 6))
    i, j, column = np.unravel_index(k, (30, 30, 7))
    true = exact_behrens.quantile(0.025, NU[j], NU[i], mp.sinpi(mp.mpf(int(column)) / 12) ** 2, 12)
    printed = entries(table("sukhatme", nu1=NU[j], nu2=NU[i], digits=6))[column]
    assert printed == f"{float(true):.6f}" != f"{integrated[1][k]:.6f}"


@pytest.mark.slow
def test_only_doubtful_cells_are_integrated_until_records_are_read(monkeypatch, integrated):
    sizes, quantile = [], behrens.quantile
    monkeypatch.setattr(behrens, "quantile", lambda p, v: sizes.append(np.size(v.c[0])) or quantile(p, v))
    printed = table("sukhatme", nu1=NU, nu2=NU)
    printed.render("latex")
    assert 0 < sum(sizes) < 100
    assert printed.to_pandas().critical_value.to_numpy() == pytest.approx(integrated[0], rel=1e-11)


def test_a_quick_builds_larger_error_is_allowed_for(monkeypatch, request):
    options = {"nu1": NU[:6], "nu2": NU[:6], "digits": 4}
    shipped = entries(table("sukhatme", **options))
    monkeypatch.setenv("ASPIN_TABLES", str(request.config.rootpath / "tests" / "promises" / "format3"))
    assert entries(table("sukhatme", **options)) == shipped


@pytest.mark.slow
@pytest.mark.parametrize("digits", [None, 0, 3])
@pytest.mark.parametrize("name", TABLES)
def test_entries_are_their_full_values_rounded_and_never_zero(name, digits):
    printed = table(name, alpha=0.01, nu1=[1, 2.5, 20], nu2=[4, 33, np.inf], digits=digits)
    of_means = "critical_value" in printed.to_pandas()
    stubs = 3 if "banerjee" in name else 2 if of_means else 1
    pairs = list(zip(entries(printed, stubs), grid_values(printed, stubs if of_means else 3), strict=True))
    assert [pair for pair in pairs if pair[0] != "n/a" and not is_rightly_rounded(*pair)] == []
    # Banerjee's differences are no entries, and may print as zero.
    own = {r.get("critical_value") for r in printed.report.records} if "banerjee" in name else None
    assert not [x for x, value in pairs if x.strip("-0.") == "" and value and (own is None or value in own)]
    assert len(pairs) >= 63


@pytest.mark.slow
@pytest.mark.parametrize("name", ["green", "green-curve", "difference", "total"])
def test_limits_have_four_figures(name):
    figures = [len(Decimal(cell).as_tuple().digits) for cell in entries(table(name, alpha=0.01), 1)]
    # A whole number of five digits is not rounded.
    assert set(figures) <= {4, 5} and figures.count(4) > 2000


@pytest.mark.parametrize("nu2", [24, 25])
def test_the_least_f(nu2):
    assert f"{stats.f.ppf(0.005, 1, nu2):.3e}".replace("e-0", "e-") in entries(
        table("green-curve", alpha=0.01, nu1=1, nu2=nu2), 1
    )


def test_extreme_levels():
    tiny, huge = (entries(table("cochran-cox", alpha=a, nu1=1, nu2=1, c=0)) for a in (1 - 1e-7, 1e-30))
    assert (tiny, huge) == (["2e-7"], ["6.36619772e29"])
    assert entries(table("sukhatme", alpha=0.5, alternative="less", nu1=3, nu2=3, c=0.5)) == ["0.000"]


def test_a_small_difference_prints_as_zero():
    printed = table("banerjee")
    assert 0 < min(abs(value) for value in grid_values(printed, 3) if value) < 5e-5
    assert all(re.fullmatch(r"-?\d\.\d\d", cell) and cell != "-0.00" for cell in entries(printed, 3))


@pytest.mark.parametrize("name", ["total", "difference"])
def test_an_imprecise_entry_takes_no_decimals_from_the_others(name):
    printed = table(name, digits=3, nu1=[1, 5], nu2=4)
    cells = entries(printed, 1)
    assert all(re.fullmatch(r"-?\d+\.\d{3}", cell) for cell in cells if abs(float(cell)) < 400)
    assert re.fullmatch(r"\d{5}", max(cells, key=float)) and "to only 0 decimals" in printed.render()


@pytest.mark.parametrize(("alpha", "level"), [(1e-13, "99.99999999999%"), (1e-15, "99.9999999999999%")])
def test_limits_at_a_tiny_level(alpha, level):
    # On r₂ = 2, the upper tail of F is 1/F to first order.
    printed = table("green", nu1=5, nu2=2, alpha=alpha)
    assert (
        float(entries(printed, 1)[0]) == pytest.approx(2 / alpha, rel=1e-9) and level in printed.report.title
    )
