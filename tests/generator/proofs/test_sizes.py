"""The proof of a rule's level: it holds the rule that is served, agrees with the audit, and can fail."""

import contextlib
import math
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from flint import arb
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

import aspin
from aspin.core import store
from aspin_generator.proofs import claims, rules, size
from aspin_generator.proofs.balls import UnprovedError, Verdict, exact, working
from aspin_generator.proofs.bands import Rule, bands

FIVE_PERCENT = Fraction(1, 20)
TENTHS = [Fraction(k, 10) for k in range(11)]


@pytest.fixture(scope="module")
def stored():
    return rules.StoredRule(store.SHIPPED["calibrated"])


def judged(make, nu1, nu2, alpha=FIVE_PERCENT):
    nu1, nu2 = exact(nu1), exact(nu2)
    return claims.SizeResult(nu1, nu2, *claims.judged(make, nu1, nu2, exact(alpha)))


def row(shares, values, by_steps=False):
    return partial(rules.printed_row, list(map(exact, shares)), list(map(exact, values)), by_steps)


def assert_in_bands(rule, value_at):
    with working(rules.BITS):
        for band in bands(rule(), 1e-3):
            start = float(band.start) if band.start.is_finite() else float(band.stop) - 5
            stop = float(band.stop) if band.stop.is_finite() else start + 5
            # Beyond this, a float c has too few digits of 1 − c.
            s = np.linspace(start, stop, 9)[1:-1] if stop < 18 else np.empty(0)
            for x, value in zip(s, value_at(1 / (1 + np.exp(-s))), strict=True):
                assert band.edge(arb(x), -1) < value * (1 + 1e-9) and value * (1 - 1e-9) < band.edge(
                    arb(x), 1
                )


DFS = st.sampled_from([1, 1.3, 2, 3, 7.5, 30, 1e4, math.inf])


@pytest.mark.slow
@settings(max_examples=4)
@given(nu1=DFS, nu2=DFS)
@pytest.mark.parametrize("alpha", [0.5, 0.01, 1e-5, 1e-12], ids=["half", "near", "fade", "far"])
def test_the_bands_hold_the_values_that_the_lookup_serves(stored, alpha, nu1, nu2):
    rule = partial(stored.at, exact(nu1), exact(nu2), exact(alpha))
    assert_in_bands(rule, lambda c: aspin.critical_value(nu1, nu2, c, alpha=alpha, method="calibrated"))


def test_the_bands_hold_a_row_as_it_is_read():
    values = np.array([2, 9, 8.5, 1, 1, 3, 40, 41, 30, 35, 60])
    shares = np.linspace(0, 1, 11)
    assert_in_bands(row(TENTHS, values), lambda c: np.interp(c, shares, values))
    greater = np.maximum(values[:-1], values[1:])
    assert_in_bands(row(TENTHS, values, by_steps=True), lambda c: greater[(10 * c).astype(int)])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("nu1", "nu2", "alpha"), [(20, 2, 0.05), (6.5, math.inf, 0.5), (25, 30, 1e-5), (1e7, 1e9, 1e-12)]
)
def test_the_stored_rule_is_proved_and_the_audit_lies_between_the_bounds(stored, nu1, nu2, alpha):
    found = judged(partial(stored.at, exact(nu1), exact(nu2), exact(alpha)), nu1, nu2, alpha)
    shares = np.append(1 / (1 + np.exp(np.linspace(-12, 12, 97))), found.share)
    audit = aspin.actual_size(nu1, nu2, shares, alpha=alpha, method="calibrated") / alpha
    assert found.verdict == Verdict.PROVED
    assert found.at_least <= audit[-1] <= audit.max() <= found.at_most < audit.max() + 0.002


@pytest.mark.slow
def test_satterthwaites_rule_is_refuted():
    shares = np.arange(41) / 40
    found = judged(row(shares, aspin.critical_value(2, 20, shares, method="satterthwaite")), 2, 20)
    audit = aspin.actual_size(2, 20, found.share, method="satterthwaite") / 0.05
    assert found.verdict == Verdict.REFUTED
    assert found.at_least == pytest.approx(audit, abs=0.01)
    assert audit > 1.5


@pytest.mark.parametrize("nu", [20, math.inf])
def test_a_narrow_notch_in_a_row_is_refuted(nu):
    # Student's 5% point on 20 degrees of freedom, rounded up, holds the level at any share.
    shares = [0, 0.0501, 0.0503, 0.0505, 1]
    assert judged(row(shares, [2.086] * 5), nu, nu).verdict == Verdict.PROVED
    found = judged(row(shares, [2.086, 2.086, 0.2, 2.086, 2.086]), nu, nu)
    assert found.verdict == Verdict.REFUTED
    assert found.share == pytest.approx(0.05, abs=0.01)


@pytest.mark.slow
def test_a_smooth_notch_that_no_knot_gives_away_is_refuted():
    def curve(start, stop):
        x = (start.max(-50).union(stop.min(50)) + 2.9137) / 0.003
        dip = (3 * (-(x.abs_lower() ** 2)).exp()).union(3 * (-(x.abs_upper() ** 2)).exp())
        return arb(2.086).log() - dip, 2 * x * dip / 0.003

    assert judged(lambda: Rule([arb(0)], [curve, curve]), 20, 20).verdict == Verdict.REFUTED


def test_a_size_too_near_the_limit_to_tell_is_not_proved_and_not_refuted():
    # At an end the size is Student's, which for this value is 1.01 α to rounding.
    value = aspin.critical_value(20, 20, 1, alpha=0.0505, method="banerjee")
    found = judged(row([0, 0.5, 1], [value] * 3), 20, 20)
    assert found.verdict == Verdict.NOT_PROVED
    assert found.at_least < 1.01 < found.at_most


@pytest.mark.parametrize("broken", [(arb.nan(), arb(0)), (arb(1), arb.nan()), (arb(1, math.inf), arb(0))])
def test_a_rule_with_a_nan_ball_is_not_proved(broken):
    def level(*_):
        return arb(1), arb(0)

    rule = Rule([arb(0), arb(1)], [level, lambda *_: broken, level])
    assert judged(lambda: rule, 20, 20)[2:4] == (Verdict.NOT_PROVED, 0)


@pytest.mark.parametrize("gap", [Fraction(1, 10**17), Fraction(1, 10**22)])
@pytest.mark.parametrize(("nu1", "nu2"), [(5, 9), (math.inf, math.inf)])
def test_a_slope_so_steep_that_the_ball_of_v_holds_zero_proves_nothing(nu1, nu2, gap):
    # The size is over 6 α. The lower end of that ball is negative, and its square would pass for a long rule.
    shares = [Fraction(0), TENTHS[3], TENTHS[3] + gap, Fraction(1)]
    with working(rules.BITS), contextlib.suppress(UnprovedError):
        rule = rules.printed_row(shares, list(map(exact, [1, 1, 1.1, 1.1])), False)
        assert size.bound(rule, exact(nu1), exact(nu2), FIVE_PERCENT).at_most > 6


@pytest.mark.slow
@pytest.mark.parametrize(
    ("attributes", "alpha"),
    [
        ({"taper_deviate": 5.5, "far_taper_deviate": 40.0}, 0.05),
        ({"taper_deviate": math.inf, "far_taper_deviate": math.inf}, 0.05),
        ({"format_version": 0}, 1e-9),
    ],
)
def test_odd_attributes_cannot_hide_a_series_that_the_lookup_uses(attributes, alpha):
    table = store.read("calibrated", Path(store.SHIPPED.path))
    table.attributes |= attributes
    for group in ("log_ratio", "far_log_ratio"):
        table.arrays[f"dense/{group}/left"] *= 3
    rule = partial(rules.StoredRule(table).at, exact(9), exact(9), exact(alpha))
    assert judged(rule, 9, 9, alpha).verdict != Verdict.PROVED


@pytest.mark.slow
@pytest.mark.parametrize("alpha", [0.5, 0.001, 1e-5, 1e-6, 1e-7, 1e-12])
@pytest.mark.parametrize(("nu1", "nu2"), [(1, 2.5), (30, 4), (6, math.inf), (math.inf, math.inf)])
def test_the_lookup_is_within_the_allowance_of_the_stored_formula(stored, nu1, nu2, alpha):
    # So many shares at once take the lookup's quickest route, which is a fit.
    shares = special.expit(np.linspace(-14, 14, 20_001))
    at_once = aspin.critical_value(nu1, nu2, shares, alpha=alpha, method="calibrated")
    with working(rules.BITS):
        rule = stored.at(exact(nu1), exact(nu2), exact(alpha))
        for c, value in zip(shares[::999].tolist(), at_once[::999], strict=True):
            s = (arb(c) / (1 - arb(c))).log()
            found, _ = rule.curves[int(s > rule.knots[0])](s, s)
            assert found.rad() < 1.01e-6
            for served in (value, aspin.critical_value(nu1, nu2, c, alpha=alpha, method="calibrated")):
                assert found.contains(arb(math.log(served)))


@pytest.mark.parametrize(
    ("values", "nu1", "nu2", "share"), [([2.1, 4.4, 4.4], 20, 2, 0), ([4.4, 4.4, 2.1], 2, 20, 1)]
)
def test_a_marked_rows_end_entry_counts_though_no_step_is_as_low(values, nu1, nu2, share):
    # Student's 5% points are 4.30 on 2 degrees of freedom, and 2.09 on 20.
    assert judged(row([0, 0.5, 1], values[::-1], by_steps=True), nu1, nu2).verdict == Verdict.PROVED
    found = judged(row([0, 0.5, 1], values, by_steps=True), nu1, nu2)
    assert (found.verdict, found.share) == (Verdict.REFUTED, share)


def test_a_lower_bound_that_is_all_but_zero_is_given_as_zero():
    # This is above Student's point on one degree of freedom, and the normal tail beyond it is 10^(−10²³).
    found = judged(row([0, 0.5, 1], [7e11] * 3), 1, 1, 1e-12)
    assert found.verdict == Verdict.PROVED
    assert found.at_least < found.at_most < 1
    with working(rules.BITS):
        rule = row([0, 0.5, 1], [7e11] * 3)()._replace(ends=())
        assert size.bound(rule, exact(1), exact(1), exact(1e-12)).at_least.is_zero()
