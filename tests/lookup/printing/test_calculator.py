"""The calculator, in headless Chromium, against the Python functions."""

import json
import re
import warnings
from urllib.parse import urlencode

import numpy as np
import pytest

import aspin
from aspin.commands.value_types import parse_number
from aspin.printing.calculator import page

pytestmark = pytest.mark.slow

# This visits each address in turn, or enters a value in a field, and reports what the page then shows.
DRIVER = """report(Object.fromEntries(Object.entries(%s).map(([name, step]) => {
  if (Array.isArray(step)) {
    const field = byId(step[0]) ?? form.querySelector(`[value=${step[1]}]`);
    Object.assign(field, { value: step[1], checked: true });
    field.dispatchEvent(new Event("input", { bubbles: true }));
  } else {
    // A step of null is a reload: the form is blank, and the address is all there is.
    if (step === null) form.reset();
    else history.replaceState(null, "", `#${step}`);
    dispatchEvent(new Event("hashchange"));
  }
  const cells = (row) => Object.fromEntries(
    [...row.cells].flatMap((c) => Object.entries(c.dataset).map(([k, v]) => [k, [v, c.textContent]])));
  return [name, {
    rows: Object.fromEntries(all("#answers tr").map((row) => [row.dataset.method, cells(row)])),
    errors: Object.fromEntries(all("[role=alert]:not(:empty)").map((p) => [p.id, p.textContent])),
    ...Object.fromEntries(["notes", "status", "facts"].map((id) => [id, byId(id).textContent])),
    address: location.hash, points: all("circle").length, images: all("img").length,
    requests: performance.getEntriesByType("resource").length,
    fits: [document.documentElement, ...all(".scroll")].every((x) => x.scrollWidth <= x.clientWidth),
  }];
})));"""
X, Y = [10.1, 10.4, 10.025, 10.3], [9.2, 9.25, 9.1, 9.3, 9.0]
STEPS = {
    "opened": "",
    "half typed": ["nu1", "2"],
    # The next two are addresses as release 0.4 wrote them.
    "samples": "mean1=73.4&sd1=7.1&n1=10&mean2=47,1&sd2=11.9&n2=15&alpha=1%25",
    "design": "nu1=6&nu2=8&c=0.1&alpha=0.05",
    "angle": ["theta", "60"],
    "markup": ["nu1", "<img src=x>"],
    "faults": "nu1=0.5&nu2=1,000&c=2&statistic=3°&alpha=5",
    "constant": "mean1=1&sd1=0&n1=3&mean2=2&sd2=0&n2=3",
    "percent": "nu1=6&nu2=8&c=1%25",
    "degrees": "nu1=6&nu2=8&c=60°",
    "less": "mean1=73.4&sd1=7.1%25&n1=10&mean2=73.5&sd2=0.119&n2=15&alternative=less",
    "other mode": ["mode", "design"],
    "reloaded": None,
    "back again": ["mode", "samples"],
    "small p": "nu1=6&nu2=8&c=0.75&statistic=8.9",
    "large ends": "mean1=130000&sd1=50000&n1=6&mean2=2&sd2=1&n2=12",
    "no readings": "mode=readings&alternative=greater",
    "pasted": ["readings1", "Old\tNew\r\n10,1\t9,2\r\n10,4\t9,25\r\n10,025\t9,1\r\n10,3\t9,3\r\n\t9\r\n"],
    "on a line": urlencode({"readings1": ", ".join(map(str, X)), "readings2": " ".join(map(str, Y))}),
    "bad readings": urlencode({"readings1": "1 234\n1 240", "readings2": "<0.5\n2\n3"}),
    "unclear readings": urlencode({"readings1": "1,234\n1,240", "readings2": "1.234\n980,5"}),
    "equal readings": urlencode({"readings1": "0.1 0.1 0.1", "readings2": "0.7 0.7 0.7"}),
}
FEW_STEPS = {name: STEPS[name] for name in ("opened", "less", "on a line")}
NUMERALS = ["3/4", "−1/8", "–3.2", "0,05", "5%", "1e1%", "5%/2", "+.5", "5.", "0,125"]
NUMERALS += ["1,000", "1/0", "1/2/3", "1,5/2", "1_0", "0x10", "1e", "--", "1.2.3", "½", "nan"]
STEPS |= {f"read {x}": urlencode({"nu1": 6, "nu2": 8, "c": 0.5, "statistic": x}) for x in NUMERALS}


def driven(steps):
    return DRIVER % json.dumps(steps).replace("<", "\\u003c")


@pytest.fixture(scope="module")
def visits(browse):
    """The steps on a phone and on a desk; typing in a notebook; and a page made with two tables missing."""
    whole, partial = page(), page(["behrens-fisher"])
    typing = {name: [name, value] for name, value in [("nu1", "2"), ("nu2", "8"), ("c", "0.75")]}
    pages = [
        (whole, STEPS, 360),
        (whole, FEW_STEPS, 1200),
        (whole, typing, 800),
        (partial, {"opened": ""}, 800),
    ]
    return browse([(text, driven(steps), width) for text, steps, width in pages], inline=[2])


@pytest.fixture
def seen(visits):
    return visits[0]


def interval(visit):
    return list(map(float, visit["rows"]["calibrated"]["interval"][0].split(",")))


def test_the_page_is_small_and_names_no_other_resource(cli, tmp_path):
    assert cli("calculator --out", tmp_path / "c.html").status == 0
    text = (tmp_path / "c.html").read_text(encoding="utf-8")
    assert len(text.encode()) < 4e6 and not re.search(r"https?:|\bsrc=|innerHTML", text)


def doubted(function, *args, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        return function(*args, **options), bool(caught)


def test_200_points_agree_with_python(browse):
    rng, cases = np.random.default_rng(14), []
    for k in range(200):
        nu1, nu2 = np.where(rng.random(2) < 0.2, rng.choice([1, 3e5, np.inf], 2), rng.random(2) ** -2.5)
        c = rng.choice([rng.random(), rng.random() ** 8, k % 2], p=[0.7, 0.2, 0.1])
        alternative = ["two-sided", "greater", "less"][k % 3]
        alpha = 10 ** -rng.uniform(0, 17 if k % 4 == 0 else 4) / (2 if k % 3 else 1)
        statistic = rng.choice([-1.1, 1.1]) * aspin.critical_value(nu1, nu2, c, alpha, method="banerjee")
        numbers = {"nu1": nu1, "nu2": nu2, "c": c, "alpha": alpha, "statistic": statistic}
        cases.append({name: float(x) for name, x in numbers.items()} | {"alternative": alternative})
    (visited,) = browse([(page(), driven(list(map(urlencode, cases))), 800)])
    for case, visit in zip(cases, visited.values(), strict=True):
        nu1, nu2, c, alpha, statistic, alternative = case.values()
        assert len(visit["rows"]) == 4
        for method, cells in visit["rows"].items():
            options = {"method": method, "alternative": alternative}
            value = doubted(aspin.critical_value, nu1, nu2, c, alpha, **options)
            p = doubted(aspin.p_value, statistic, nu1, nu2, c, **options)
            # The page's range ends at a two-sided level.
            both_tails = doubted(aspin.p_value, statistic, nu1, nu2, c, method=method)[0]
            for (expected, warned), (found, text), level in (
                (value, cells["critical"], alpha if alternative == "two-sided" else 2 * alpha),
                (p, cells["p"], both_tails),
            ):
                if level < (9.58e-7 if method == "behrens-fisher" else 7.3e-51):
                    assert found == "NaN" and method in visit["notes"], case
                else:
                    assert float(found) == pytest.approx(expected, rel=1e-6, abs=0, nan_ok=True), case
                    assert text.endswith("*") == warned, (method, case)


def test_a_phone_shows_all_that_a_desk_does(visits):
    assert visits[1] == {name: visits[0][name] for name in FEW_STEPS}
    assert [name for name, visit in visits[0].items() if not visit["fits"] or visit["requests"]] == []


def test_an_earlier_address_keeps_its_meaning(seen):
    expected = aspin.compare_means_from_stats(73.4, 7.1, 10, 47.1, 11.9, 15).confidence_interval(0.99)
    assert interval(seen["samples"]) == pytest.approx(list(expected))
    assert (seen["angle"]["address"], seen["angle"]["points"]) == ("#nu1=6&nu2=8&theta=60&alpha=0.05", 4)
    # Sukhatme's table has 2.398.
    assert seen["angle"]["rows"]["behrens-fisher"]["critical"][1] == "2.39783"


def test_faults_are_named_beside_their_fields(seen):
    markup = seen["markup"]
    assert (markup["errors"], markup["images"], markup["rows"]) == ({"nu1-error": "Enter a number."}, 0, {})
    assert set(seen["faults"]["errors"]) == {f"{x}-error" for x in ("nu1", "nu2", "c", "statistic", "alpha")}
    assert "zero" in seen["constant"]["errors"]["sd2-error"]


@pytest.mark.parametrize("numeral", NUMERALS)
def test_numbers_are_read_as_the_command_reads_them(seen, numeral):
    visit = seen[f"read {numeral}"]
    try:
        expected = float(parse_number(numeral))
    except ValueError:
        assert list(visit["errors"]) == ["statistic-error"] and not visit["rows"]
    else:
        assert float(visit["facts"].split()[-1].replace("−", "-")) == expected


def test_percentages_and_angles(seen):
    assert (
        seen["percent"]["rows"]["calibrated"]["critical"][1]
        == f"{aspin.critical_value(6, 8, 0.01, method='calibrated'):.5f}"
    )
    assert seen["degrees"]["rows"] == seen["angle"]["rows"]
    result = aspin.compare_means_from_stats(73.4, 0.071, 10, 73.5, 0.119, 15, alternative="less")
    assert interval(seen["less"]) == pytest.approx(list(result.confidence_interval()))


def test_the_example_is_never_taken_for_the_users_own(seen):
    for name in ("opened", "other mode", "reloaded", "no readings"):
        assert "example" in seen[name]["status"] and seen[name]["rows"]
    half = seen["half typed"]
    assert (half["status"], half["rows"]) == ("Still to be entered: ν₂, c.", {})
    assert half["address"] == "#nu1=2&alpha=0.05" and not seen["samples"]["status"]


def test_samples_outlast_a_change_of_mode_and_a_reload(seen):
    assert seen["reloaded"]["rows"] == seen["other mode"]["rows"] != seen["less"]["rows"]
    assert seen["back again"]["rows"] == seen["less"]["rows"]


def test_a_column_is_written_in_one_manner(seen):
    written = [row["p"] for row in seen["small p"]["rows"].values()]
    assert min(float(p) for p, _ in written) < 1e-4 < max(float(p) for p, _ in written)
    assert all(re.fullmatch(r"\d\.\d{3}e−\d\*?", text) for _, text in written)
    assert re.fullmatch(r"\d{5} to \d{6}", seen["large ends"]["rows"]["calibrated"]["interval"][1])


def test_pasted_readings(seen):
    for name, alternative in [("pasted", "greater"), ("on a line", "two-sided")]:
        result = aspin.compare_means(X, Y, alternative=alternative)
        assert interval(seen[name]) == pytest.approx(list(result.confidence_interval()))
        assert float(seen[name]["rows"]["calibrated"]["p"][0]) == pytest.approx(result.pvalue, rel=1e-6)
    assert "headed “New”: n = 5" in seen["pasted"]["facts"]
    for name in ("bad readings", "unclear readings"):
        assert list(seen[name]["errors"]) == ["readings1-error", "readings2-error"]
    assert "zero" in seen["equal readings"]["errors"]["readings2-error"]


def test_typing_recalculates_inside_a_notebooks_frame(visits):
    assert (
        visits[2]["c"]["rows"]["calibrated"]["critical"][1]
        == f"{aspin.critical_value(2, 8, 0.75, method='calibrated'):.5f}"
    )


def test_a_page_names_the_methods_that_it_lacks(visits):
    visit = visits[3]["opened"]
    assert list(visit["rows"]) == ["behrens-fisher", "banerjee"] and "calibrated: left out" in visit["notes"]


def test_a_folder_with_only_some_tables(cli, tables, tmp_path):
    for name in ("calibrated", "welch-aspin"):
        (tables / f"{name}.h5").unlink()
    outcome = cli("calculator --tables", tables, "--out", tmp_path / "c.html")
    assert outcome.status == 0 and "calibrated, welch-aspin" in outcome.err
    assert (tmp_path / "c.html").read_text(encoding="utf-8") == page(["behrens-fisher"])
