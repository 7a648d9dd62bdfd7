"""The calculator, in headless Chromium, against the Python functions."""

import html
import json
import os
import re
import shutil
import subprocess
import warnings
from urllib.parse import urlencode

import numpy as np
import pytest

import aspin
from aspin.printing.calculator import page

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
needs_browser = pytest.mark.skipif(not BROWSER, reason="needs Chromium")
# This visits each address in turn, or types into a field, and reports what the page then shows.
DRIVER = """<script>
const seen = %s.map((step) => {
  if (Array.isArray(step)) {
    byId(step[0]).value = step[1];
    byId(step[0]).dispatchEvent(new Event("input", { bubbles: true }));
  } else {
    history.replaceState(null, "", `#${step}`);
    dispatchEvent(new Event("hashchange"));
  }
  const all = (selector) => [...document.querySelectorAll(selector)];
  const cells = (row) => Object.fromEntries(
    [...row.cells].flatMap((c) => Object.entries(c.dataset).map(([k, v]) => [k, [v, c.textContent]])));
  return {
    rows: Object.fromEntries(all("#answers tr").map((row) => [row.dataset.method, cells(row)])),
    errors: Object.fromEntries(all("[role=alert]:not(:empty)").map((p) => [p.id, p.textContent])),
    notes: byId("notes").textContent, address: location.hash, points: all("circle").length,
    images: all("img").length, requests: performance.getEntriesByType("resource").length,
  };
});
const report = Object.assign(document.createElement("pre"), { textContent: JSON.stringify(seen) });
top.document.documentElement.replaceChildren(report);
</script>"""


def driven(steps):
    return page().replace("</body>", DRIVER % json.dumps(steps).replace("<", "\\u003c") + "</body>")


def browse(folder, text):
    path = folder / "page.html"
    path.write_text(text, encoding="utf-8")
    quiet = (
        "--headless --disable-gpu --no-first-run --disable-background-networking --disable-component-update"
    )
    # Chromium's sandbox refuses to start as root.
    flags = [*quiet.split(), *["--no-sandbox"] * (os.name == "posix" and os.geteuid() == 0)]
    command = [BROWSER, *flags, f"--user-data-dir={folder / 'profile'}", "--dump-dom", path.as_uri()]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=200, check=True).stdout
    return json.loads(html.unescape(re.search(r"<pre>(.*)</pre>", dom, re.DOTALL)[1]))


def test_the_page_is_small_and_names_no_other_resource(cli, tmp_path):
    assert cli("calculator --out", tmp_path / "c.html").status == 0
    text = (tmp_path / "c.html").read_text(encoding="utf-8")
    assert len(text.encode()) < 5e6 and not re.search(r"https?:|\bsrc=|innerHTML", text)


def doubted(function, *args, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        return function(*args, **options), bool(caught)


@needs_browser
def test_200_points_agree_with_python(tmp_path):
    rng, cases = np.random.default_rng(14), []
    for k in range(200):
        nu1, nu2 = np.where(
            rng.random(2) < 0.2, rng.choice([1, 3e5, np.inf], 2), rng.random(2) ** -2.5
        ).tolist()
        c, alpha = (
            rng.choice([rng.random(), rng.random() ** 8, k % 2], p=[0.7, 0.2, 0.1]),
            10 ** -rng.uniform(0, 17 if k % 4 == 0 else 4),
        )
        statistic = -1.1 * aspin.critical_value(nu1, nu2, c, alpha, method="banerjee")
        cases.append({"nu1": nu1, "nu2": nu2, "c": float(c), "alpha": alpha, "statistic": statistic})
    for case, seen in zip(cases, browse(tmp_path, driven(list(map(urlencode, cases)))), strict=True):
        nu1, nu2, c, alpha, statistic = case.values()
        assert len(seen["rows"]) == 4
        for method, cells in seen["rows"].items():
            value = doubted(aspin.critical_value, nu1, nu2, c, alpha, method=method)
            p = doubted(aspin.p_value, statistic, nu1, nu2, c, method=method)
            for (expected, warned), (found, text), level in (
                (value, cells["critical"], alpha),
                (p, cells["p"], p[0]),
            ):
                if level < (9.58e-7 if method == "behrens-fisher" else 7.3e-51):
                    assert found == "NaN" and method in seen["notes"], case
                else:
                    assert float(found) == pytest.approx(expected, rel=1e-6, abs=0, nan_ok=True), (
                        method,
                        case,
                    )
                    assert text.endswith("*") == warned, (method, case)


@needs_browser
def test_the_form(tmp_path):
    steps = [
        "mean1=73.4&sd1=7.1&n1=10&mean2=47,1&sd2=11.9&n2=15&alpha=1%25",
        "nu1=6&nu2=8&c=0.1",
        ["theta", "60"],
        ["nu1", "<img src=x>"],
        "nu1=0.5&nu2=1,000&c=2&alpha=5",
        "mean1=1&sd1=0&n1=3&mean2=2&sd2=0&n2=3",
    ]
    samples, _, angle, markup, faults, constant = browse(tmp_path, driven(steps))
    expected = aspin.compare_means_from_stats(73.4, 7.1, 10, 47.1, 11.9, 15).confidence_interval(0.99)
    assert list(map(float, samples["rows"]["calibrated"]["interval"][0].split(","))) == pytest.approx(
        list(expected)
    )
    assert (angle["address"], angle["points"]) == ("#nu1=6&nu2=8&theta=60&alpha=0.05", 4)
    assert angle["rows"]["behrens-fisher"]["critical"][1] == "2.39783"
    assert (markup["errors"], markup["images"], markup["rows"]) == ({"nu1-error": "Enter a number."}, 0, {})
    assert set(faults["errors"]) == {"nu1-error", "nu2-error", "c-error", "alpha-error"}
    assert "zero" in constant["errors"]["sd2-error"] and constant["requests"] == 0


@needs_browser
def test_typing_recalculates_inside_a_notebooks_frame(tmp_path):
    frame = f'<meta charset="utf-8"><iframe srcdoc="{html.escape(driven([["nu1", "2"]]))}"></iframe>'
    (seen,) = browse(tmp_path, frame)
    assert seen["rows"]["calibrated"]["critical"][1] == "3.80338"


@needs_browser
def test_a_folder_with_only_some_tables(cli, tables, tmp_path):
    for name in ("calibrated", "welch-aspin"):
        (tables / f"{name}.h5").unlink()
    outcome = cli("calculator --tables", tables, "--out", tmp_path / "c.html")
    assert outcome.status == 0 and "calibrated, welch-aspin" in outcome.err
    text = (tmp_path / "c.html").read_text(encoding="utf-8")
    (seen,) = browse(tmp_path, text.replace("</body>", DRIVER % '["nu1=6&nu2=8&c=0.75"]' + "</body>"))
    assert list(seen["rows"]) == ["behrens-fisher", "banerjee"] and "calibrated: left out" in seen["notes"]
    assert seen["rows"]["behrens-fisher"]["critical"][1] == "2.39783"
