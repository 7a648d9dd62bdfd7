import csv
import html.parser
import io
import pickle
import re
import shutil
import subprocess
import sys
from functools import partial

import numpy as np
import pytest

import aspin
from aspin import component_limit, critical_value, table, total_interval
from aspin.core import progress
from aspin.core.store import build_command
from aspin.core.store.proof import Proof
from aspin.printing.formats import FORMATS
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


@pytest.mark.slow
@pytest.mark.parametrize("name", TABLES)
def test_every_table_in_every_format(cli, name):
    command = f"table {name} --nu1 8 --nu2 12,inf --format"
    figure = next(row[-1] for row in rows(cli(command, "text")) if row[:2] == ["12", "8"] or row[:1] == ["5"])
    for output_format in FORMATS.keys() - {"csv", "json"}:
        # LaTeX and HTML may cut a numeral at its point, to align it.
        assert figure in re.sub(r"<.*?>|&", "", cli(command, output_format).out)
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
    assert f"known to only {decimals} decimals" in outcome.out
    true = behrens.quantile(0.025, nu1, 8, 0.75, 17)
    assert f"{float(true):.{decimals}f}" in outcome.out.split()


def test_unreliable_cells_are_marked_and_explained(cli):
    lines = rows(cli("table aspin --nu1 2,20 --nu2 20 --alpha 0.01"))
    assert all(cell.endswith("*") for cell in lines[7][2:]) and "*" not in "".join(lines[8])
    assert ["*", "Unreliable:"] in [line[:2] for line in lines]
    assert "*" not in cli("table aspin").out


def test_greens_table_has_a_worked_line(cli):
    low, high = component_limit(5, 1, 5, 24, [0.975, 0.025])
    assert (
        f"lower limit 10 × {low:.4f} and the upper limit 10 × {high:.2f}"
        in cli("table green --nu2 24 --format json").json["usage"]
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


@pytest.mark.slow
def test_the_book():
    book = table("all", nu1=[1, 6], nu2=[8, 12])
    text, frame = book.render(), book.to_pandas()
    assert max(map(len, text.splitlines())) <= 105 and set(frame.table) == set(TABLES)
    assert (
        text.count("Sukhatme's table")
        == 2 * 2
        == "".join(Page(book._repr_html_()).text).count("Sukhatme’s table")
    )
    assert len({line.count(",") for line in book.render("csv").splitlines()}) == 1
    assert frame.columns[-1] == "interpolable"
    assert list(frame.table.unique()[-2:]) == ["banerjee-small", "behrens-fisher-small"]


def test_a_long_table_shows_progress(monkeypatch, capsys):
    monkeypatch.setattr(progress, "PATIENCE", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    table("sukhatme", nu1=range(30, 43), nu2=range(30, 43)).render("csv")
    assert "computing" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["sukhatme", "aspin", "calibrated", "banerjee", "satterthwaite"])
@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_a_handouts_columns_and_sides(cli, name, alternative):
    command = f"table {name} --nu1 12 --nu2 12,19 --alternative {alternative} --format json"
    by_share, by_angle = cli(command, "--c 0,3/4").records, cli(command, "--theta 0,60°").records
    assert {r["c"] for r in by_share} == {0, 0.75} and {r["theta"] for r in by_angle} == {0, 60}
    for r, same in zip(by_share, by_angle, strict=True):
        expected = critical_value(12, r["nu2"], r["c"], method=r["method"], alternative=alternative)
        assert [r["critical_value"], same["critical_value"]] == pytest.approx([expected] * 2, rel=1e-6)


def test_a_table_says_which_side_it_is_for(cli):
    outcome = cli("table sukhatme --nu1 6 --nu2 8 --c 0.75,1 --alpha 0.025 --alternative less")
    assert "one-sided (less)" in outcome.out and "is below" in outcome.out
    assert ["ν₂", "ν₁", "0.75", "1.00"] in rows(outcome) and ["8", "6", "−2.398", "−2.447"] in rows(outcome)


@pytest.mark.parametrize(("alternative", "probability"), [("greater", 0.95), ("less", 0.05)])
def test_one_sided_limits(alternative, probability):
    frame = table("green", nu1=5, nu2=24, alternative=alternative).to_pandas()
    assert list(frame.probability) == [probability] * 11
    assert frame.limit[8] == pytest.approx(component_limit(10, 1, 5, 24, probability))


def test_a_grid_has_the_pages_rows_and_the_records_values(cli):
    header, *grid = csv.reader(
        io.StringIO(cli("table aspin --alpha 1% --nu1 2,20 --nu2 20 --c 0,0.5 --grid").out)
    )
    values = [
        str(r["critical_value"])
        for r in cli("table aspin --alpha 1% --nu1 2,20 --nu2 20 --c 0,0.5 --format json").records
    ]
    assert header == ["nu2", "nu1", "c=0", "c=0.5", "unreliable", "alpha", "alternative"]
    assert grid == [
        ["20.0", "2.0", *values[:2], "c=0; c=0.5", "0.01", "greater"],
        ["20.0", "20.0", *values[2:], "", "0.01", "greater"],
    ]
    header, *grid = csv.reader(io.StringIO(cli("table difference --nu1 5,6 --nu2 24 --grid").out))
    assert header == ["nu2", "limit", "ratio", "nu1=5", "nu1=6", "alpha", "alternative"]
    assert grid[21][:3] == ["24.0", "upper", "10"]
    assert float(grid[21][4]) == pytest.approx(component_limit(10, 1, 6, 24, 0.025, method="calibrated"))
    assert (
        cli("table all --nu1 6 --nu2 8 --grid").out.count("\n\n")
        == sum(len(entry.levels) for entry in TABLES.values()) - 1
    )


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("sukhatme --c 0.5 --theta 45", "not both"),
        ("sukhatme --c 30", "c must be between 0 and 1"),
        ("sukhatme --theta 91", "theta must be between 0 and 90"),
        ("sukhatme --nu1 1..100 --nu2 1..100 --theta 0..90", "the limit is 200,000 entries"),
        ("sukhatme --alternative one-sided", "--alternative greater"),
        ("sukhatme --fragment --format text", "latex or html"),
        ("sukhatme --grid --format json", "format csv"),
        ("sukhatme --grid --fragment", "both"),
        ("green --c 0.5", "no columns of c"),
        ("all --alternative less", "name one table"),
        ("all --alpha 5%,1%", "name one table"),
        ("all green", "name one table"),
        ("sukhatme --order 2", "no order"),
        ("aspin --order 99", "order must be between 0 and"),
        ("aspin --ratio 2", "no rows of ratio"),
        ("green-curve --ratio 2", "no rows of ratio"),
        ("green --ratio -1", "ratio must be between 0 and"),
        ("green total --theta 30", "no columns of theta"),
        ("green --alpha 1e-17", "at least 1e-15"),
    ],
)
def test_options_that_make_no_table(cli, words, said):
    assert said in cli("table", words).refusal


def test_a_table_can_be_pickled():
    printed = table("sukhatme", nu1=7, nu2=9)
    for output_format in FORMATS:
        assert pickle.loads(pickle.dumps(printed)).render(output_format) == printed.render(output_format)


def test_a_folder_with_only_some_tables(cli, tables):
    (tables / "green.h5").unlink()
    book = cli("table all --nu1 6 --nu2 8 --format json --tables", tables).json
    assert {r["table"] for r in book["records"]} == TABLES.keys() - {"green", "green-curve"}
    assert "green, green-curve" in book["notes"][0] and build_command(["green"], tables) in book["notes"][0]
    assert "green.h5 is missing" in cli("table green --tables", tables).refusal


@pytest.mark.slow
def test_an_audit_takes_the_methods_that_the_folder_serves(cli, tables):
    for name in ("calibrated", "behrens-fisher", "welch-aspin"):
        (tables / f"{name}.h5").unlink()
    audit = cli("audit 30 30 --format json --tables", tables)
    assert len(audit.records) == 4 and "welch-aspin" in audit.err
    assert "is missing" in cli("audit 30 30 --method calibrated --tables", tables).refusal


def test_a_folder_with_no_table_makes_no_book(cli, tmp_path):
    assert "holds no table" in cli("table all --tables", tmp_path).refusal


def words(printed):
    return " ".join(printed.render().split())


@pytest.mark.filterwarnings("ignore::aspin.AccuracyWarning")
@pytest.mark.parametrize("name", ["aspin", "banerjee"])
def test_the_order_of_the_series(cli, name):
    page = cli("table", name, "--order 2 --nu1 8 --nu2 8 --format json").json
    for r in page["records"]:
        test = {key: r[key] for key in ("method", "alternative")}
        assert r["critical_value"] == pytest.approx(critical_value(8, 8, r["c"], order=2, **test), rel=1e-6)
    assert r["order"] == 2 and "to order 2" in page["source"] and "proved" not in page["source"]


@pytest.mark.filterwarnings("ignore::aspin.AccuracyWarning")
@pytest.mark.parametrize(("name", "method"), [("green", "green"), ("difference", "calibrated")])
def test_chosen_ratios(cli, name, method):
    records = cli("table", name, "--ratio 5,0,1/4,200 --nu1 5 --nu2 24 --format json").records
    assert [r["ratio"] for r in records] == [5, 0, 0.25, 200] * 2
    for r in records:
        expected = component_limit(r["ratio"], 1, 5, 24, r["probability"], method=method)
        assert r["limit"] == pytest.approx(expected)


def test_a_book_of_chosen_tables_and_levels(cli):
    options = "--nu1 6 --nu2 8 --format json"
    book = cli("table sukhatme total --alpha 5%,1% --ratio 1,2 --theta 30", options).records
    singles = [
        {"table": name} | record
        for name, rows in (("sukhatme", "--theta 30"), ("total", "--ratio 1,2"))
        for alpha in ("5%", "1%")
        for record in cli("table", name, rows, "--alpha", alpha, options).records
    ]
    assert [{key: x for key, x in record.items() if x is not None} for record in book] == singles
    assert len(table(["aspin", "green"], alpha=[0.05, 0.01], nu1=10, nu2=12).report.chapters) == 4


def test_fragments_for_another_book(cli):
    printed = table("sukhatme", nu1=6, nu2=8)
    bare, labelled = printed.render("latex", bare=True), printed.render("latex", label="tab:d")
    assert "2.398" in bare and "Sukhatme" not in bare and r"\label{tab:d}" in labelled
    assert cli("table sukhatme --nu1 6 --nu2 8 --bare").out == f"{bare}\n"
    assert cli("table sukhatme --nu1 6 --nu2 8 --label tab:d").out == f"{labelled}\n"


def test_banerjees_table_4(cli):
    outcome = cli("table banerjee-small")
    # His entries for ν = (1, 3) at 30°.
    assert ["30°", "7.123", "6.925", "−0.198"] in rows(outcome)
    assert len(cli("table banerjee-small --format json").records) == 6 * 7 * 2
    for command in ("banerjee-small", "banerjee --nu1 1 --nu2 3 --theta 15,30"):
        source = cli("table", command, "--format json").json["source"]
        assert "Table 4 of Banerjee" in source and "Not all" not in source


def test_a_level_is_only_said_to_be_absent_from_that_table():
    text = words(table("sukhatme", alpha=0.1, nu1=[1, 3], nu2=3))
    assert "not in that table" in text and "never printed" not in text


def test_a_worked_limit_is_positive_if_any_is():
    usage = table("green", nu1=[2, 4, 6, 10], nu2=8).report.usage
    assert re.search(r"lower limit 10 × \d", usage)


@pytest.mark.parametrize("name", [*TABLES, "welch-1947", "green-mls", "green-satterthwaite"])
def test_the_notes_speak_to_a_reader_with_paper(name):
    report = table(name, nu1=[1, 8], nu2=[2, 12]).report
    notes = " ".join([report.usage, *report.instructions, *report.notes, report.source])
    assert f"version {aspin.__version__}" in notes and "interpolat" in notes
    assert not re.search(r"--|welch-|behrens-|mls|satterthwaite|method '", notes)


@pytest.mark.parametrize("name", [*TABLES, "satterthwaite"])
@pytest.mark.parametrize("dfs", [[7], [4, 9]])
def test_a_table_of_one_row_or_column(name, dfs):
    axis = {
        key: value
        for key, value in (("theta", 45), ("ratio", 3))
        if key in TABLES.get(name, TABLES["aspin"]).options
    }
    assert "Source" in table(name, nu1=dfs, nu2=dfs, **axis).render()


@pytest.mark.slow
def test_a_page_claims_what_is_proved_and_no_more(monkeypatch):
    grid = "classical/sukhatme/critical_value"
    pages = {table(name).page.digest: 1.0 for name in ("calibrated", "aspin")}
    monkeypatch.setattr(
        "aspin.printing.tables.request.read_proof",
        lambda folder: Proof(folder, {"behrens-fisher": {grid: 1}}, pages=pages),
    )
    assert "rightly rounded" in words(table("sukhatme")) and "at most 1.01 times" in words(
        table("calibrated")
    )
    assert "rightly rounded" not in words(table("sukhatme", digits=5))
    for name, options in [
        ("sukhatme", {"nu1": [6, 7]}),
        ("fisher-healy", {}),
        ("aspin", {}),
        ("calibrated", {"digits": 2}),
        ("calibrated", {"alpha": 0.01}),
        ("calibrated", {"nu1": [1, 2]}),
    ]:
        assert "proved" not in words(table(name, **options))


def test_a_handout_claims_only_what_is_proved_of_its_rule(monkeypatch):
    proof = partial(Proof, nu=(4, 9), levels={0.1: 1.003})
    monkeypatch.setattr("aspin.printing.tables.request.read_proof", proof)
    handout = partial(table, "calibrated", nu1=[4, 9], nu2=9, alternative="greater")
    assert "does not cover rounding" in words(handout()) and "read in this way" not in words(handout())
    for options in ({"nu2": 10}, {"alpha": 0.1}, {"alpha": 0.95}, {"alternative": "two-sided"}):
        assert "proved" not in words(handout(**options))


@pytest.mark.parametrize("output_format", FORMATS)
def test_a_table_from_quick_tables_says_so(monkeypatch, request, output_format):
    assert "quick" not in table("calibrated", nu1=4, nu2=6).render(output_format)
    monkeypatch.setenv("ASPIN_TABLES", str(request.config.rootpath / "tests" / "promises" / "format3"))
    for _ in range(2):
        assert "quick" in table("calibrated", nu1=4, nu2=6).render(output_format)


@pytest.mark.parametrize("axis", ["nu1", "nu2", "ratio", "alpha"])
def test_a_huge_axis_is_refused_before_it_is_made(axis):
    with pytest.raises(ValueError, match="the limit is 10,000"):
        table("green", **{axis: range(1, 10**30)})


def test_a_long_axis_counts_only_its_distinct_values():
    assert len(table("sukhatme", nu1=np.tile([6, 8], 150_000), nu2=8).to_pandas()) == 14
