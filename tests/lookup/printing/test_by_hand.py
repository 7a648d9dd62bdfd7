"""The printed tables are worked as a reader works them: from the page's text alone, by its instructions.

Nothing here uses the code that measured those instructions. The true values are the public functions'.
"""

import math
import re
from collections import Counter

import numpy as np
import pytest
from scipy import integrate, stats

from aspin import component_limit, critical_value, table, total_interval
from aspin.printing.tables import level

pytestmark = pytest.mark.filterwarnings("ignore::aspin.AccuracyWarning")


class NoValueError(Exception):
    """The page gives no value here."""


def number(text):
    return float(re.sub(r"[†*°]", "", text).replace("−", "-").replace("∞", "inf").replace("n/a", "nan"))


class Sheet:
    """A page's words, and its lines: for each side, ν₂ and ν₁, a list of (argument, value, sign)."""

    def __init__(self, printed):
        text = printed.render("markdown").replace("\\", "")
        self.words = " ".join(line for line in text.splitlines() if not line.startswith("|"))
        self.lines, self.steps = {}, set()
        heads, side, nu2 = None, "", None
        for line in text.splitlines():
            cells = [re.sub(r"\s", "", cell) for cell in line.split("|")[1:-1]]
            if caption := re.match(r"#+ r₂ = (\S+)", line):
                nu2 = number(caption[1])
            elif not cells or "--" in cells[0]:
                continue
            elif cells[0] in ("ν₂", "M₁/M₂", "x"):
                kind, heads = cells[0], [number(x.split("=")[-1]) for x in cells[1 + (cells[0] == "ν₂") :]]
            elif "limit" in cells[0]:
                side = cells[0][1:6].lower()
            elif kind == "ν₂":
                nu2 = number(cells[0]) if cells[0] else nu2
                for head, cell in zip(heads, cells[2:], strict=True):
                    self.add((side, nu2, number(cells[1])), head, number(cell), cells[1] + cell)
            else:
                for nu1, cell in zip(heads, cells[1:], strict=True):
                    if cells[0] == "F":
                        point = number(cell), 0
                    elif kind == "x":
                        point = number(cell), 1 / number(cells[0])
                    else:
                        point = number(cells[0]), number(cell)
                    self.add((side, nu2, nu1), *point, cell)
        self.is_of_limits = kind != "ν₂"
        self.sides, self.nu2, self.nu1 = (sorted(set(axis)) for axis in zip(*self.lines, strict=True))

    def add(self, design, argument, value, signs):
        self.lines.setdefault(design, []).append((argument, value, signs))

    def stated(self, pattern):
        return float(re.search(pattern, self.words)[1]) / 100

    def wider(self, side, *values):
        self.steps.add("neighbour")
        return min(values) if side == "lower" or "take the lower" in self.words else max(values)

    def along(self, side, nu2, nu1, x):
        points = sorted(self.lines[side, nu2, nu1])
        k = sum(argument <= x for argument, *_ in points) - 1
        if k < 0:
            if side == "upper" and "unchanged as a cautious upper limit" in self.words:
                return self.wider(side, points[0][1])
            raise NoValueError
        is_last, marked = k == len(points) - 1, "†" in points[k][2]
        if x == points[k][0] and "*" not in points[k][2]:
            return points[k][1]
        (x0, y0, first), (x1, y1, second) = points[k - is_last : k - is_last + 2]
        if "*" in first + second or (is_last and "continue the straight line" not in self.words):
            raise NoValueError
        if not marked:
            return y0 + (y1 - y0) * (x - x0) / (x1 - x0)
        if is_last and side == "lower" and "unchanged as a cautious lower limit" in self.words:
            return self.wider(side, y1)
        if not is_last and re.search(r"of the two (entries|neighbours)", self.words):
            return self.wider(side, y0, y1)
        raise NoValueError

    def is_named(self, subscript, nu):
        if "do not interpolate." in self.words or "serves only the degrees" in self.words:
            return True
        pattern = rf"where (?:[νr]{subscript}|[νr]₁ or [νr]₂) is ((?:\d+|, | or | to |over )+)"
        listed = found[1] if (found := re.search(pattern, self.words)) else ""
        return any(
            nu > int(low) if over else int(low) <= nu <= int(high or low)
            for over, low, high in re.findall(r"(over )?(\d+)(?: to (\d+))?", listed)
        )

    def across(self, side, subscript, printed, nu, value_at):
        if nu in printed:
            return value_at(nu)
        low, high = max(x for x in printed if x < nu), min(x for x in printed if x > nu)
        first, second = value_at(low), value_at(high)
        if not self.is_named(subscript, nu):
            return first + (second - first) * (1 / low - 1 / nu) / (1 / low - 1 / high)
        if re.search("does not serve where|serves only the degrees", self.words):
            raise NoValueError
        return self.wider(side, first, second)

    def read(self, side, nu2, nu1, x):
        """Return the reader's value, and whether any step took a neighbour."""
        self.steps.clear()

        def at(second):
            return self.across(side, "₁", self.nu1, nu1, lambda first: self.along(side, second, first, x))

        value = self.across(side, "₂", self.nu2, nu2, at)
        barred = re.search(r"If r₂ is over (\d+) but finite, a negative", self.words)
        if barred and value < 0 and int(barred[1]) < nu2 < np.inf:
            raise NoValueError
        return value, bool(self.steps)


def whole_numbers(random, printed, count):
    """Return degrees of freedom: a third of them printed, and the rest spread evenly over the gaps."""
    inverse = np.interp(
        random.uniform(0, len(printed) - 1, count), range(len(printed)), 1 / np.array(printed)
    )
    between = np.clip(np.rint(1 / inverse), math.ceil(printed[0]), np.floor(printed[-1]))
    return np.where(random.random(count) < 1 / 3, random.choice(printed, count), between)


def work(name, count, **options):
    """Work random cases. Return the page, and the errors towards the wider interval, by how each was read."""
    printed, random = table(name, **options), np.random.default_rng(0)
    sheet, first = Sheet(printed), next(iter(printed.report.records))
    alpha, errors = options.get("alpha", 0.05), {False: [], True: []}
    for side in sheet.sides:
        nu2, nu1 = whole_numbers(random, sheet.nu2, count), whole_numbers(random, sheet.nu1, count)
        if sheet.is_of_limits:
            # Some ratios are tiny, as F is for an upper limit on r₁ = 1.
            x = np.exp(random.normal(1.5, 2, count) - 8 * (random.random(count) < 0.3))
            if name == "total":
                ends = total_interval(np.c_[x, np.ones(count)], np.c_[nu1, nu2], confidence_level=1 - alpha)
                true, estimate = ends.low if side == "lower" else ends.high, x + 1
            else:
                method = {"difference": "calibrated", "green-curve": "green"}.get(name, name)
                probability = 1 - alpha / 2 if side == "lower" else alpha / 2
                true, estimate = component_limit(x, 1, nu1, nu2, probability, method=method), x - 1
        else:
            columns = [point[0] for point in sheet.lines[side, sheet.nu2[0], sheet.nu1[0]]]
            x = random.uniform(min(columns), max(columns), count)
            x = np.where(random.random(count) < 0.2, random.choice(columns, count), x)
            c = x if "c" in first else np.sin(np.radians(x)) ** 2
            test = {key: first[key] for key in ("method", "alternative", "order") if key in first}
            true, estimate = critical_value(nu1, nu2, c, alpha, **test), np.zeros(count)
        widening = -1 if side == "lower" or options.get("alternative") == "less" else 1
        for k in range(count):
            try:
                value, by_neighbour = sheet.read(side, nu2[k], nu1[k], x[k])
            except NoValueError:
                continue
            errors[by_neighbour].append(widening * (value - true[k]) / abs(true[k] - estimate[k]))
    return sheet, np.array(errors[False]), np.array(errors[True])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("calibrated", {}),
        ("calibrated", {"alpha": 0.001}),
        (
            "calibrated",
            {"nu1": [9, 2, 4], "nu2": [3, 30], "c": [1, 0, 0.25, 0.5, 0.75], "alternative": "less"},
        ),
        ("aspin", {}),
        ("aspin", {"alpha": 0.01, "nu1": [2, 4, 8, 30], "nu2": [5, 10, np.inf], "order": 2}),
        ("sukhatme", {"alpha": 0.01}),
        ("sukhatme", {"digits": 1}),
        ("fisher-healy", {"alpha": 0.01}),
        ("behrens-fisher-small", {}),
        ("satterthwaite", {}),
        ("green", {}),
        ("green-curve", {}),
        ("difference", {"alpha": 0.01}),
        ("difference", {"ratio": [2, 8, 30], "nu1": [2, 5, 9], "nu2": [10, 20]}),
        ("total", {}),
    ],
)
def test_the_stated_errors_are_true_and_not_idle(name, options):
    sheet, linear, by_neighbour = work(name, 1500, **options)
    stated = sheet.stated(r"errs by at most ([\d.]+)%")
    assert linear.size > 20 and stated / 3 < np.abs(linear).max() <= stated
    if by_neighbour.size:
        assert -by_neighbour.min() <= sheet.stated(r"but is at most ([\d.]+)%")


@pytest.mark.parametrize(("name", "method"), [("green", "green"), ("difference", "calibrated")])
def test_a_limit_that_bends_just_above_f_is_not_interpolated(name, method):
    # A straight line from F to the first row falls short by 4% here.
    value, by_neighbour = Sheet(table(name, nu1=[1, 2], nu2=4)).read("upper", 4, 1, 0.002)
    assert by_neighbour and value > component_limit(0.002, 1, 1, 4, 0.025, method=method)


def test_a_sharp_peak_beside_the_last_column_is_within_the_stated_shortfall():
    sheet = Sheet(table("calibrated", alpha=0.001))
    short = 1 - sheet.read("", 2, 3, 0.99)[0] / critical_value(3, 2, 0.99, 0.001, method="calibrated")
    assert 0.01 < short <= sheet.stated(r"but is at most ([\d.]+)%")


def test_fisher_and_healys_gap_is_not_interpolated():
    # Interpolating in 1/ν gave 25.7 here, where the lookup has 10.19.
    sheet = Sheet(table("fisher-healy", alpha=0.01))
    assert sheet.read("", 7, 2, 90) == (63.657, True) and "every ν from 1 to 6" in sheet.words
    small = Sheet(table("behrens-fisher-small", alpha=0.01))
    assert small.read("", 12, 2, 90) == (pytest.approx(stats.t.isf(0.005, 2), abs=5e-4), False)


def test_a_row_is_marked_just_where_its_line_errs():
    printed = table("calibrated", alpha=0.01)
    c = np.linspace(0, 1, 401)
    interpolable = {(r["nu2"], r["nu1"]): r["interpolable"] for r in printed.report.records}
    for (_, nu2, nu1), points in Sheet(printed).lines.items():
        shares, entries, signs = zip(*points, strict=True)
        error = np.abs(
            np.interp(c, shares, entries) / critical_value(nu1, nu2, c, 0.01, method="calibrated") - 1
        ).max()
        assert interpolable[nu2, nu1] == ("†" not in signs[0])
        assert error <= 0.01 if interpolable[nu2, nu1] else error > 0.0098
    assert min(Counter(interpolable.values())[verdict] for verdict in (True, False)) > 10


def test_a_neighbour_that_is_not_safe_is_not_advised():
    # On ν = (1, 1) the value peaks at 45°, at 17.97, and is 12.71 at both of these columns.
    words = Sheet(table("satterthwaite", nu1=2, nu2=20, c=[0.2, 0.9])).words
    assert "take the larger of the two entries" in words
    words = Sheet(table("fisher-healy", nu1=1, nu2=1, theta=[0, 80])).words
    assert "serves only the printed values of θ" in words and "larger" not in words


@pytest.mark.parametrize(("nu2", "nu1"), [(1, 1), (20, 2), (np.inf, 1)])
def test_the_size_of_a_stepped_rule(nu2, nu1):
    """The greatest of the sizes of a constant rule is Student's tail on the fewer degrees of freedom."""
    found = level.greatest_size(np.array([0, 1]), nu2, nu1, lambda c: np.full(c.shape, 9.0))
    assert found == pytest.approx(stats.t.sf(9, min(nu1, nu2)), rel=2e-3)


def test_the_size_of_a_rule_with_a_step():
    """With the second variance known, the size is one integral over the first sample's χ²."""

    def size(share):
        def rejects(u):
            variance = share * u / 3 + 1 - share
            return stats.norm.sf((2 if share * u / 3 < 0.6 * variance else 4) * math.sqrt(variance))

        step = 4.5 * (1 - share) / share
        parts = [(0, min(step, 99)), (min(step, 99), 100)]
        return sum(integrate.quad(lambda u: rejects(u) * stats.chi2.pdf(u, 3), *part)[0] for part in parts)

    found = level.greatest_size(np.array([0.6]), np.inf, 3, lambda c: np.where(c < 0.6, 2.0, 4.0))
    assert found == pytest.approx(max(size(1 / (1 + math.exp(-x / 2))) for x in range(-2, 4)), rel=1e-3)


@pytest.mark.parametrize("name", ["calibrated", "sukhatme", "green", "green-curve", "difference", "total"])
def test_the_worked_example_is_what_the_reader_gets(name):
    sheet = Sheet(table(name, nu1=[4, 5], nu2=[12, 24]))
    nu1, nu2 = (number(re.search(rf"[νr]{k} = (\d+)", sheet.words)[1]) for k in "₁₂")
    x, sum_, result = re.search(
        r"= ([\d.]+)°? is 0.4 of the way.*? gives (.*?) = ([\d.]+\d)", sheet.words
    ).groups()
    assert sheet.read(sheet.sides[0], nu2, nu1, float(x))[0] == pytest.approx(float(result), abs=1e-3)
    start, fraction, end, less = map(float, re.findall(r"[\d.]+", sum_))
    assert start + fraction * (end - less) == pytest.approx(float(result), abs=1e-3)
