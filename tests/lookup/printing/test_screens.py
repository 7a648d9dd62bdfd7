"""The HTML book in a browser, on a phone and on a desk."""

import pytest

from aspin import table
from aspin.printing.formats import render
from aspin.printing.formats.report import Report

pytestmark = pytest.mark.slow

# For each table: scroll to its far corner, and see what is then where.
MEASURE = """const box = (x) => x.getBoundingClientRect();
const tables = all(".scroll").map((scroll) => {
  scroll.scrollTo(scroll.scrollWidth, scroll.scrollHeight);
  const row = all("tr", scroll).at(-1);
  row.scrollIntoView({ block: "end" });
  const [head, stub] = [all("th[scope]", scroll).at(-1), all(".stub", row)];
  const onTop = (cell) => cell.contains(
    document.elementFromPoint(box(cell).right - box(cell).width / 2, box(cell).bottom - 3));
  const rows = all("tbody tr", scroll).filter((x) => x.cells.length > 1);
  const points = rows.map((x) => all(".fraction", x).map((part) => box(part).left).join());
  return {
    scrolls: scroll.scrollWidth > scroll.clientWidth,
    tall: box(scroll.firstElementChild).height > innerHeight,
    inView: [head, ...stub, row.lastElementChild].every(onTop), points: [...new Set(points)],
    size: parseFloat(getComputedStyle(row).fontSize),
  };
});
const links = all("section").map((x) => all("a", x).map((a) => document.querySelector(a.hash).textContent));
report({ tables, links, width: document.documentElement.scrollWidth });"""


@pytest.fixture(scope="module")
def book():
    tables = [table("calibrated"), table("banerjee"), table("green", alpha=0.01, nu1=[1, 2, 7.5], nu2=24)]
    return render(Report("Book", [], [], [], chapters=[x.report for x in tables]), "html")


@pytest.fixture(scope="module")
def screens(browse, book):
    return dict(zip((360, 1280), browse([(book, MEASURE, 360), (book, MEASURE, 1280)]), strict=True))


def test_a_phone_is_told_not_to_shrink_the_page(book):
    assert '<meta name="viewport" content="width=device-width, initial-scale=1">' in book


@pytest.mark.parametrize("width", [360, 1280])
def test_the_page_fits_and_only_a_phones_tables_scroll(screens, width):
    tables = screens[width]["tables"]
    assert screens[width]["width"] == width and min(x["size"] for x in tables) >= 14
    assert any(x["scrolls"] for x in tables) == (width == 360)


@pytest.mark.parametrize("width", [360, 1280])
def test_the_last_entry_is_seen_with_its_head_and_its_stub(screens, width):
    tables = screens[width]["tables"]
    assert any(x["tall"] for x in tables) and all(x["inView"] for x in tables)


def test_decimal_points_are_in_line(screens):
    points = [x["points"] for x in screens[1280]["tables"]]
    assert all(len(places) == 1 for places in points) and any(places[0] for places in points)


def test_each_table_links_back_to_the_contents(screens):
    assert {tuple(links) for links in screens[360]["links"]} == {("Contents", "Contents")}
