"""Entries of the published tables: their enclosures, the verdict on a stored cell, and `enclose`."""

import contextlib
import math
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from flint import arb, arb_poly
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp

import aspin
from aspin.core import store
from aspin_generator.mathematics import behrens
from aspin_generator.mathematics import green as mpmath_green
from aspin_generator.proofs import balls, cells, entries, green
from aspin_generator.proofs.balls import UnprovedError, Verdict, exact, working


def holds(record, truth):
    """Whether the bounds are adjacent, hold mpmath's value, and have the nearer of them as the value."""
    low, high = mp.mpf(record["low"]), mp.mpf(record["high"])
    nearest = record["low"] if truth - low < high - truth else record["high"]
    adjacent = Decimal(record["high"]) - Decimal(record["low"])
    value = record.get("critical_value", record.get("limit"))
    return low < truth < high and value == nearest and adjacent.as_tuple().digits == (1,)


@pytest.mark.slow
def test_a_hundred_digits_of_a_closed_form(generate):
    # On (1, 1) degrees of freedom the value is (sin θ + cos θ) times Cauchy's quantile.
    [record] = generate(
        "enclose fisher-healy --nu1 1 --nu2 1 --theta 15 --alpha 1e-12 --digits 100 --format json"
    ).records
    with mp.workdps(130):
        assert holds(record, (mp.sin(mp.pi / 12) + mp.cos(mp.pi / 12)) * mp.cot(mp.pi * mp.mpf("1e-12") / 2))
    assert len(record["low"].replace(".", "")) == 100


@pytest.mark.slow
@pytest.mark.parametrize(
    ("nu1", "nu2", "c", "alpha"),
    [
        ("6", "8", "0.75", "0.05"),
        ("inf", "1.1", "0.3000000000000000000001", "1e-9"),
        ("250", "3", "1", "0.999"),
    ],
)
def test_behrens_fisher_entries_hold_mpmaths_value_at_the_very_decimals(generate, nu1, nu2, c, alpha):
    words = f"enclose sukhatme --nu1 {nu1} --nu2 {nu2} --c {c} --alpha {alpha} --digits 25 --format json"
    with mp.workdps(60):
        truth = behrens.quantile(mp.mpf(alpha) / 2, mp.mpf(nu1), mp.mpf(nu2), mp.mpf(c), 30)
        assert holds(generate(words).records[0], truth)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("r1", "r2"), [("2", "3"), ("7.5", "inf"), ("inf", "4"), ("3000", "2000"), ("999", "1.5")]
)
def test_greens_limits_hold_mpmaths(generate, r1, r2):
    records = generate(
        f"enclose green --nu1 {r1} --nu2 {r2} --ratio 0.5,60 --digits 20 --format json"
    ).records
    assert len(records) == 4
    with mp.workdps(60):
        for record in records:
            limits = mpmath_green.Limits(mp.mpf(r1), mp.mpf(r2), mp.mpf(str(record["probability"])))
            assert holds(record, limits(record["ratio"], 1))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("aspin", {"nu1": 6, "nu2": 8}),
        ("aspin", {"nu1": 2, "nu2": 3, "c": 0.5, "order": 2}),
        ("sukhatme", {"nu1": 6}),
    ],
)
def test_records_are_the_tables_own_with_bounds_after_them(generate, name, options):
    words = " ".join(f"--{key} {value}" for key, value in options.items())
    found = generate(f"enclose {name} {words} --digits 20 --jobs 2 --format json").records
    for record, own in zip(found, aspin.table(name, **options).report.records, strict=True):
        assert list(record) == [*own, "low", "high"]
        assert float(record["critical_value"]) == pytest.approx(own["critical_value"], rel=1e-13)


def test_a_table_says_so_if_its_labels_are_not_the_numbers_that_were_proved(generate):
    words = "enclose aspin --nu1 6 --nu2 inf --c"
    assert "shown rounded" not in generate(words, "0.3").out
    assert "shown rounded" in generate(words, "0.3000000000000000000001").out
    assert "shown rounded" in generate(words, "0.3 --alpha 0.05000000000001").out


def test_greens_limits_on_enormous_degrees_of_freedom_are_those_on_infinite_ones():
    found, limit = (
        green.limit(exact(0.975), Fraction(5), r2, Fraction(9), 60) for r2 in (exact(1e40), math.inf)
    )
    assert abs(found / limit - 1) < 1e-15


def test_an_entry_that_cannot_be_proved_is_an_error_that_names_it(generate):
    # The 95% point of F on (2, 2) is exactly 19, and no ball can show that the limit is exactly zero there.
    outcome = generate("enclose green --nu1 2 --nu2 2 --ratio 19 --alpha 0.1")
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (1, "", 1)
    assert "r₂ = 2, r₁ = 2, M₁/M₂ = 19 is not proved" in outcome.err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("sukhatme --alpha 1e-13", "alpha must be between"),
        ("sukhatme --nu1 0.99999999999999999999", "nu1 must be between"),
        ("aspin --c 1.00000000000000000001", "c must be between"),
        ("aspin --nu1 1e400", "beyond the range"),
        ("aspin --c 0.1,0.10000000000000000001", "agree to 16 digits"),
        ("sukhatme --digits 101", "--digits"),
        ("green --c 0.5", "no columns of c"),
    ],
)
def test_bad_input_is_refused(generate, words, cause):
    assert cause in generate("enclose", words).refusal


@pytest.mark.parametrize("command", ["enclose aspin", "prove"])
def test_the_commands_say_how_to_get_flint(generate, monkeypatch, command):
    monkeypatch.setitem(sys.modules, "flint", None)
    assert "`proof` extra" in generate(command).refusal


def moved(x, ulps):
    for _ in range(abs(ulps)):
        x = math.nextafter(x, math.copysign(math.inf, ulps))
    return x


@pytest.mark.slow
@settings(max_examples=6)
@given(place=st.floats(0, 1, exclude_max=True))
@pytest.mark.parametrize("grid", cells.GRIDS)
def test_a_stored_cell_is_proved_and_one_that_is_moved_is_refuted(grid, place):
    table, group = store.SHIPPED[cells.GRIDS[grid].table], grid.rpartition("/")[0]
    index = np.unravel_index(int(place * table[grid].size), table[grid].shape)
    labels = [
        float(table[f"{group}/{axis}"][k]) for axis, k in zip(table.dimensions[grid], index, strict=True)
    ]
    stored = [moved(float(table[grid][index]), ulps) for ulps in (0, 2, -1)]
    assert cells.verdicts([labels] * 3, stored, grid) == [Verdict.PROVED, Verdict.REFUTED, Verdict.REFUTED]


def test_the_verdict_on_a_cell_tells_refuted_from_not_proved():
    with working(200):
        # Below a power of two the floats are twice as close as above it.
        assert cells.verdict(2.0, lambda _: 2 + arb(2) ** -52 * 0.9) == Verdict.PROVED
        assert cells.verdict(2.0, lambda _: 2 - arb(2) ** -52 * 0.9) == Verdict.REFUTED
        assert cells.verdict(2.0, lambda _: arb(2, 1e-15)) == Verdict.NOT_PROVED
        assert cells.verdict(2.0, lambda _: arb.nan()) == Verdict.NOT_PROVED
        assert cells.verdict(math.nan, lambda _: arb(2)) == Verdict.REFUTED
        # This float is the nearest, but it prints as 2.12, and the truth as 2.13.
        assert cells.verdict(2.125, lambda _: 2.125 + arb(1e-20)) == Verdict.NOT_PROVED


@pytest.mark.parametrize("guess", [-2.4, 0.0, 1e-9, 1.0, 3.5, 40.0, 1e300, math.inf, math.nan])
def test_a_bad_first_guess_gives_the_right_answer_or_none(monkeypatch, guess):
    def prove():
        return entries.behrens_fisher(exact(0.05), Fraction(6), Fraction(8), entries.Share(exact(0.75)), 60)

    truth = prove()
    monkeypatch.setattr(entries.float_behrens, "quantile", lambda *_: guess)
    if 0 < guess < math.inf:
        with contextlib.suppress(UnprovedError):
            found = prove()
            assert found.overlaps(truth)
            assert found.rad() < 1e-15
    else:
        with pytest.raises(UnprovedError):
            prove()


def test_a_root_needs_both_signs():
    with working(100):
        assert balls.root(lambda x: 2 - x * x, 1.0, 60).contains(arb(2).sqrt())
        for function in (
            lambda x: 2 - x * x + arb(0, 1e-9),
            lambda x: (x - 1.5) * (x - 1.5),
            lambda x: x * x - 2,
        ):
            with pytest.raises(UnprovedError):
                balls.root(function, 1.4, 60)


def test_every_crossing_is_found_and_a_near_miss_is_none():
    with working(200):
        near_miss = arb_poly([4 + arb(2) ** -40, -4, 1])
        roots = green.positive_roots(arb_poly.from_roots([-1, 1, 3, 7]) * near_miss, 80)
    assert sorted(round(float(x)) for x in roots) == [1, 3, 7]


@pytest.mark.slow
def test_proofs_still_fail_when_python_strips_assertions():
    program = """
from fractions import Fraction
from flint import arb
from aspin_generator.proofs import cells, claims, rules
row = rules.printed_row([Fraction(k, 2) for k in range(3)], [Fraction(2)] * 3, False)
verdict, *_ = claims.judged(lambda: row, 6, 6, Fraction(1, 20))
print(cells.verdict(2.0, lambda _: arb(2, 1e-9)), verdict, sep=",")
"""
    run = subprocess.run([sys.executable, "-O", "-c", program], capture_output=True, text=True, check=True)
    assert run.stdout == "not proved,refuted\n"


def test_enclose_draws_no_bar_into_a_file(generate, monkeypatch):
    monkeypatch.setattr("aspin_generator.proofs.enclosures.PATIENCE", 0)
    outcome = generate("enclose sukhatme --nu1 6 --nu2 8 --theta 30 --digits 5")
    assert (outcome.status, outcome.err) == (0, "")
