import csv
import html.parser
import io
import shutil
import subprocess

import pytest

from aspin import component_limit, critical_value, table, total_interval
from aspin.printing.formats import FORMATS
from aspin.printing.tables import cells
from aspin.printing.tables.catalogue import TABLES
from aspin_generator.mathematics import behrens

needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
HOSTILE = ['=HYPERLINK("x")', r"<b>[a](b)|\input{x}_$&%#^~ 中é"]


class Page(html.parser.HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.text = set(), []
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text.append(data)


def compile_latex(source, folder):
    (folder / "t.tex").write_text(source, encoding="utf-8")
    run = subprocess.run(
        ["pdflatex", "-interaction=nonstopmode", "t.tex"],
        cwd=folder,
        capture_output=True,
        text=True,
        errors="replace",
    )
    assert run.returncode == 0 and "Overfull \\hbox" not in run.stdout, run.stdout


def rows(outcome):
    return [line.split() for line in outcome.out.splitlines()]


@pytest.mark.parametrize(
    ("name", "sides", "row"),
    [
        ("sukhatme", "two", "8 6 2.306 2.310 2.331 2.364 2.398 2.431 2.447"),
        ("sukhatme", "two", "∞ 1.960 1.960 1.960 1.960 1.960 1.960 1.960"),
        ("aspin", "one", "∞ 1.64 1.64 1.64 1.64 1.64 1.64 1.64 1.64 1.64 1.64 1.64"),
        ("aspin --alpha 0.025", "one", "8 8 2.31 2.25 2.20 2.14 2.10 2.08 2.10 2.14 2.20 2.25 2.31"),
        ("fisher-healy", "two", "1 1 12.706 15.562 17.357 17.969 17.357 15.562 12.706"),
        ("banerjee", "two", "0.5 2.08 2.29 2.31 0.22 0.01"),
    ],
)
def test_the_books_layouts(cli, name, sides, row):
    outcome = cli("table", name)
    assert f"5% points, {sides}-sided" in outcome.out
    assert row.split() in rows(outcome)


@pytest.mark.parametrize("name", TABLES)
def test_every_table_in_every_format(cli, name):
    command = f"table {name} --nu1 8 --nu2 12,inf --format"
    figure = next(
        row[-1]
        for row in rows(cli(command, "text"))
        if row[:2] in (["12", "8"], ["upper", "F"], ["upper", "0.5"])
    )
    for output_format in FORMATS.keys() - {"csv", "json"}:
        assert figure in cli(command, output_format).out
    assert (
        len(list(csv.DictReader(io.StringIO(cli(command, "csv").out))))
        == len(cli(command, "json").records)
        >= 14
    )


@pytest.mark.filterwarnings("ignore::aspin.AccuracyWarning")
@pytest.mark.parametrize("options", ["--nu1 6,8 --nu2 8", "--nu1 7.4 --nu2 13 --alpha 0.03"])
def test_cells_on_and_off_the_classical_grids_are_lookups_values(cli, options):
    for name in ("aspin", "calibrated", "banerjee"):
        for r in cli("table", name, options, "--format json").records:
            expected = critical_value(
                r["nu1"], r["nu2"], r["c"], r["alpha"], method=r["method"], alternative=r["alternative"]
            )
            assert r["critical_value"] == pytest.approx(expected, rel=1e-6)
    for r in cli("table green", options, "--format json").records:
        assert r["limit"] == pytest.approx(
            component_limit(r["ratio"], 1, r["nu1"], r["nu2"], r["probability"])
        )
    for r in cli("table green-curve", options, "--format json").records:
        assert 1 / r["x"] == pytest.approx(
            component_limit(r["slope"], 1, r["nu1"], r["nu2"], r["probability"])
        )


@pytest.mark.parametrize(("nu1", "decimals"), [(6, 14), (6.5, 9)])
def test_no_more_decimals_than_are_right(cli, nu1, decimals):
    outcome = cli(f"table sukhatme --nu1 {nu1} --nu2 8 --digits 25")
    assert f"support {decimals} decimals" in outcome.out
    true = behrens.quantile(0.025, nu1, 8, 0.75, 17)
    assert f"{float(true):.{decimals}f}" in outcome.out.split()


def test_unreliable_cells_are_marked_and_explained(cli):
    lines = rows(cli("table aspin --nu1 2,20 --nu2 20 --alpha 0.01"))
    assert all(cell.endswith("*") for cell in lines[6][2:]) and "*" not in "".join(lines[7])
    assert lines[9][:2] == ["*", "Unreliable:"]
    assert "*" not in cli("table aspin").out


def test_greens_table_has_a_worked_line(cli):
    low, high = component_limit(5, 1, 5, 24, [0.975, 0.025])
    assert (
        f"from 10 × {low:.3f} to 10 × {high:.2f}" in cli("table green --nu2 24 --format json").json["usage"]
    )


@pytest.fixture
def hostile(save):
    buffer = io.StringIO()
    csv.writer(buffer).writerows([["g", "v"], *([name, v] for name in HOSTILE for v in (1, 2, len(name)))])
    return "means --value v --group g", save(buffer.getvalue()), "--format"


def test_names_stay_text(cli, hostile):
    page = Page(cli(*hostile, "html").out)
    assert "b" not in page.tags and set(HOSTILE) <= set(page.text)
    (row,) = csv.DictReader(io.StringIO(cli(*hostile, "csv").out))
    assert (row["group1"], row["group2"], row["estimate"][0]) == (f"'{HOSTILE[0]}", HOSTILE[1], "-")
    assert r"| \<b\>\[a\](b)\|\\input{x}\_\$\&%\#^\~ 中é |" in cli(*hostile, "markdown").out
    assert r"\textbackslash{}input\{x\}\_\$\&\%\#" in cli(*hostile, "latex").out
    assert cli(*hostile, "json").records[0]["group1"] == HOSTILE[0]


def test_names_cannot_drive_the_terminal(cli, save):
    assert "\x1b" not in cli("means --value v --group g", save("g,v\n\x1b[2J,1\n\x1b[2J,2\nb,3\nb,5\n")).out


@needs_latex
@pytest.mark.parametrize("words", ["all", "aspin --nu1 1,2 --digits 9"])
def test_latex_compiles(cli, tmp_path, words):
    compile_latex(cli("table", words, "--format latex").out, tmp_path)


@needs_latex
def test_latex_compiles_whatever_the_names(cli, hostile, tmp_path):
    compile_latex(cli(*hostile, "latex").out, tmp_path)


def test_a_table_in_python(cli):
    printed = table("sukhatme", alpha=0.01, nu1=range(6, 11), nu2=8, digits=4)
    assert f"{printed}\n" == cli("table behrens-fisher --alpha 1% --nu1 6..10 --nu2 8 --digits 4").out
    assert Page(printed._repr_html_()).tags >= {"table", "thead"} and "<body" not in printed._repr_html_()
    frame = printed.to_pandas()
    assert len(frame) == 35 and frame.critical_value[6] == pytest.approx(3.707428021324907, rel=1e-13)
    with pytest.raises(ValueError, match="format must be one of"):
        printed.render("pdf")


def test_tables_for_any_method(cli):
    for method in ("calibrated", "mls"):
        r = cli(f"table green --method {method} --nu1 4 --nu2 5.5 --format json").records[8]
        assert r["limit"] == pytest.approx(component_limit(10, 1, 4, 5.5, 0.975, method=method))
    assert table("total", nu1=4, nu2=20).to_pandas().limit[3] == pytest.approx(
        total_interval([2, 1], [4, 20]).low
    )
    frame = table("cochran-cox", nu1=4, nu2=9).to_pandas()
    assert list(frame.critical_value) == pytest.approx(critical_value(4, 9, frame.c, method="cochran-cox"))


def test_the_book():
    book = table("all")
    text, frame = book.render(), book.to_pandas()
    assert max(map(len, text.splitlines())) <= 105 and set(frame.table) == set(TABLES)
    assert text.count("Sukhatme's table") == 2 * 2 == book.render("html").count("Sukhatme&#x27;s table")
    assert len({line.count(",") for line in book.render("csv").splitlines()}) == 1


def test_a_long_table_shows_progress(cli, monkeypatch):
    assert not cli("table sukhatme").err
    monkeypatch.setattr(cells, "PATIENCE", 0)
    assert "computing" in cli("table sukhatme").err
