"""How tables are set: their parts in each format, and what LaTeX makes of them."""

import csv
import html
import io
import json
import re
import shutil
import subprocess
from dataclasses import replace

import pytest

from aspin import table
from aspin.printing.formats import render
from aspin.printing.formats.panel import Column, Panel
from aspin.printing.formats.report import Report, Section

needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
TITLE = r'=A1 <b>$x_1$ & _it_ \input{x} 50% "Łą" | σ²'
SMALL = {"alpha": 0.01, "nu1": [1, 2, 7.5], "nu2": 24}


def compile_latex(source, folder, engine="pdflatex"):
    """Return LaTeX's report, after checking that nothing sticks out."""
    (folder / "t.tex").write_text(source, encoding="utf-8")
    command = [engine, "-interaction=nonstopmode", "t.tex"]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0 and "Overfull" not in run.stdout, run.stdout
    return run.stdout.replace("\n", "")


def has_only_outline_fonts(log):
    return ".pfb>" in log and "pk>" not in log


def article(body, options="", preamble=""):
    return f"\\documentclass[{options}]{{article}}{preamble}\n\\begin{{document}}\n{body}\n\\end{{document}}"


@pytest.mark.slow
@needs_latex
@pytest.mark.parametrize(
    "words", ["all", "aspin --nu1 1,2 --digits 9", "sukhatme --nu1 1..70 --nu2 3,4 --theta 0..20"]
)
def test_a_document_compiles(cli, tmp_path, words):
    assert has_only_outline_fonts(compile_latex(cli("table", words, "--format latex").out, tmp_path))


@needs_latex
def test_a_document_has_outline_fonts_without_latin_modern(tmp_path):
    source = table("green-curve", **SMALL).render("latex").replace("{lmodern.sty}", "{absent.sty}")
    assert has_only_outline_fonts(compile_latex(source, tmp_path))


@pytest.mark.slow
@needs_latex
@pytest.mark.parametrize(
    ("options", "preamble"), [("", ""), ("12pt", ""), ("11pt", "\\usepackage{booktabs}")]
)
def test_fragments_compile_in_a_plain_article(cli, tmp_path, options, preamble):
    tables = ["calibrated", "aspin", "sukhatme", "banerjee", "green --alpha 0.01 --nu2 4,24", "total --nu2 8"]
    for k, words in enumerate(tables):
        assert cli("table", words, "--fragment --out", tmp_path / f"{k}.tex").status == 0
    body = "".join(f"Before. \\input{{{k}}} After.\n" for k in range(len(tables)))
    # A short one can be a numbered float, and no fragment leaves a definition behind.
    (tmp_path / "short.tex").write_text(cli("table fisher-healy --fragment").out, encoding="utf-8")
    body += "\\begin{table}\\caption{Mine}\\input{short}\\end{table}"
    body += "" if preamble else "\\newcommand{\\toprule}{}"
    assert has_only_outline_fonts(compile_latex(article(body, options, preamble), tmp_path))


@pytest.mark.slow
@needs_latex
def test_any_title_compiles(tmp_path):
    letters = [*range(32, 127), *range(160, 0x180), *range(0x391, 0x3CA), *range(0x2010, 0x2027), 0x4E2D]
    printed = table("sukhatme", nu1=6, nu2=8, title=" ".join([TITLE, *map(chr, letters)]))
    compile_latex(printed.render("latex"), tmp_path)
    compile_latex(article(printed.render("latex", fragment=True)), tmp_path)


@pytest.mark.slow
@needs_latex
def test_a_fragment_fills_the_pages_of_a_small_book(tmp_path):
    for name in ("calibrated", "total"):
        source = render(table(name, nu2=[2, 4, 8]).report, "latex", label=f"tab:{name}_1")
        (tmp_path / f"{name}.tex").write_text(source, encoding="utf-8")
    # Each page says how tall its matter is, without any stretch.
    preamble = r"""\documentclass{book}\textwidth=120mm \textheight=190mm \newtoks\usual \usual=\output
    \output={\setbox0\vbox{\unvcopy255}\message{H\the\ht0}\the\usual}"""
    words = "Some words of the handbook, which fill a few lines. " * 30
    body = rf"{words}\input{{calibrated}}{words}\input{{total}}{words}"
    log = compile_latex(rf"{preamble}\begin{{document}}{body}\end{{document}}", tmp_path)
    *heights, _ = [height for x in re.findall(r"H([\d.]+)pt", log) if (height := float(x)) > 24]
    assert len(heights) > 3 and min(heights) > 0.7 * 540 and "Underfull" not in log
    aux = (tmp_path / "t.aux").read_text(encoding="utf-8")
    assert r"\newlabel{tab:total_1}{{2}" in aux and aux.count(r"\contentsline {table}") == 2


@needs_latex
def test_fragments_go_into_a_resizebox_and_a_bare_one_under_a_caption(tmp_path):
    printed = table("sukhatme", nu1=[6, 8], nu2=8)
    parts = {
        "whole": printed.render("latex", fragment=True),
        "bare": render(printed.report, "latex", bare=True),
    }
    parts["long"] = render(table("calibrated").report, "latex", bare=True)
    for name, source in parts.items():
        (tmp_path / f"{name}.tex").write_text(source + "\n", encoding="utf-8")
    body = "".join(rf"\noindent\resizebox{{.9\linewidth}}{{!}}{{\input{{{name}}}}}\par" for name in parts)
    body += r"\begin{table}\centering\caption{Mine}\input{bare}\end{table}"
    compile_latex(article(body, preamble=r"\usepackage{graphicx}"), tmp_path)
    assert not re.search(r"\\fontsize|\\fontencoding|\\selectfont", "".join(parts.values()))


@pytest.mark.parametrize("name", ["latex", "html"])
def test_a_bare_table_has_its_rows_and_no_words(name):
    source = render(table("sukhatme", nu1=6, nu2=8, title="Mine").report, name, bare=True)
    assert "2.398" in source and not re.search("Mine|Sukhatme|Source|small|font-size", source)


@pytest.mark.parametrize(
    ("name", "options", "said"),
    [
        ("latex", {"label": r"}\input{x"}, "a label is made of"),
        ("latex", {"label": ""}, "a label is made of"),
        ("html", {"label": "a"}, "needs the format latex"),
        ("latex", {"label": "a", "bare": True}, "no caption to label"),
        ("text", {"bare": True}, "latex or html"),
        ("latex", {"bare": True}, "one table"),
    ],
)
def test_fragments_that_cannot_be(name, options, said):
    book = Report("Book", [], [], [], chapters=[table("sukhatme").report])
    with pytest.raises(ValueError, match=said):
        render(book, name, **options)


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["pdflatex", "lualatex", "xelatex"])
def test_a_titles_letters_are_printed_by_every_engine(tmp_path, engine):
    if not (shutil.which(engine) and shutil.which("pdftotext")):
        pytest.skip(f"needs {engine} and pdftotext")
    printed = table("sukhatme", nu1=6, nu2=8, title="«x Þ»")
    fonts = r"\usepackage{lmodern}" if engine == "pdflatex" else ""
    for source in (
        printed.render("latex"),
        article(render(printed.report, "latex", label="a"), preamble=fonts),
    ):
        compile_latex(source, tmp_path, engine)
        assert "«x Þ»" in subprocess.check_output(["pdftotext", tmp_path / "t.pdf", "-"], encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "options"),
    [("text", {}), ("markdown", {}), ("html", {}), ("latex", {}), ("latex", {"fragment": True})],
)
def test_a_table_of_several_pages_begins_with_its_instructions(name, options):
    for nu1, is_first in [([6], False), (range(6, 100), True)]:
        report = replace(table("sukhatme", nu1=nu1, nu2=8).report, instructions=["HOW"], source="WHENCE")
        source = render(report, name, **options)
        assert (source.index("HOW") < source.index("2.447")) == is_first
        assert source.index("WHENCE") > source.rindex("2.447")


def test_each_cell_bears_its_own_sign():
    column = Column("x", ["1.5", "2.5", "3.5"], [True, "†", False])
    report = Report("", [], [], [], panels=[Panel([Column("n", ["1", "2", "3"])], "", [column], 3)])
    assert render(report, "text").splitlines()[-3:] == ["1  1.5*", "2  2.5†", "3  3.5"]
    assert r"2.5\rlap{$^\dagger$}" in render(report, "latex") and "2.5†" in render(report, "markdown")
    assert '2.5<span class="mark"><sup>†</sup></span>' in render(report, "html")


def test_a_block_that_is_cut_between_pages_is_named_again():
    source = table("sukhatme", nu1=range(10, 100), nu2=8).render("latex")
    firsts = re.findall(r"\\midrule\n(\d*) & ", source)
    assert len(firsts) > 1 and set(firsts) == {"8"}


def test_one_long_label_does_not_pad_every_row():
    rows = [["x" * 100_000, "1"], *[["short", "2"]] * 10_000]
    lines = render(Report("", [], [Section(["name", "value"], [rows])], []), "text").splitlines()
    assert lines[4].split() == rows[0] and set(lines[5:]) == {"short      2"}


def test_a_title_stays_text_and_the_level_stays_beneath_it():
    printed = table("sukhatme", nu1=6, nu2=8, title=TITLE)
    assert printed.render().splitlines()[:2] == [TITLE, table("sukhatme").render().splitlines()[0]]
    assert f">{html.escape(TITLE)}</h2>" in printed.render("html") and "<b>" not in printed.render("html")
    assert r"\$x\_1\$ \& \_it\_ \textbackslash{}input\{x\} 50\%" in printed.render("latex")
    assert r"\<b\>\$x\_1\$ \& \_it\_" in printed.render("markdown")
    assert json.loads(printed.render("json"))["title"] == TITLE
    assert next(csv.reader(io.StringIO(printed.render("csv", grid=True)))) == [f"'{TITLE}"]


def test_a_head_spans_the_columns_that_it_names():
    printed = table("sukhatme", nu1=6, nu2=8)
    spanner, rule, heads = printed.render().splitlines()[3:6]
    assert spanner.strip() == "θ" and len(rule) == len(heads) and heads[rule.index("-") :].split()[0] == "0°"
    assert "| ν₂ | ν₁ | θ = 0° | 15° |" in printed.render("markdown")
    assert '<th colspan="7"><div><math><mi>θ</mi></math>' in printed.render("html")
    assert "& & \\multicolumn{7}{c@{}}{$\\theta$} \\\\\n\\cmidrule(l){3-9}" in printed.render("latex")


def test_formulas_are_mathematics():
    printed = table("aspin", nu1=6, nu2=8)
    assert r"$\sqrt{s_{1}^{2} / n_{1} + s_{2}^{2} / n_{2}}$" in printed.render("latex")
    assert "<msqrt><msubsup><mi>s</mi><mn>1</mn><mn>2</mn></msubsup>" in printed.render("html")
    assert not re.search(r"surd|<script|https?:|\bsrc=", printed.render("latex") + printed.render("html"))


def test_decimal_points_are_in_line_in_text():
    printed = table("green", **SMALL)
    rows = [line for line in printed.render().splitlines() if re.fullmatch(r" *[F\d][ \d.e−*†]+", line)]
    units = {tuple(found.end(1) for found in re.finditer(r"(−?[F\d]+)\S*", row)) for row in rows}
    assert len(rows) == 24 and len(units) == 1 and "−2.065*" in rows[1]


def test_decimal_points_are_in_line_in_markdown():
    rows = [line.split("|")[1:-1] for line in table("green", **SMALL).render("markdown").splitlines()]
    for column in zip(*(row for row in rows if row and re.match(r" [F\d]", row[0])), strict=True):
        after_units = {len(re.sub(r"^ −?[F\d]+|\\", "", cell)) for cell in column}
        assert len(column) == 24 and len(after_units) == 1


def test_signs_and_powers_of_ten():
    printed = table("green", **SMALL)
    assert r"$-$2&.065\rlap{*}" in printed.render("latex")
    assert r"4&.010${\times}10^{-5}$" in printed.render("latex")
    assert ".010×10<sup>−5</sup>" in printed.render("html")


def test_a_reports_sentences_have_minus_signs_and_opening_quotes(cli):
    source = cli("limits 1 2 3 4 --format latex").out
    assert "estimate: $-$1.0000" in source and "{`}calibrated{'}" in source and "two{-}sided" in source


def test_a_wide_table_is_cut_into_parts_that_each_have_the_stub():
    printed = table("sukhatme", nu1=6, nu2=8, theta=range(91))
    lines = printed.render().splitlines()
    entries = [cell for line in lines if line.startswith(" 8   6") for cell in line.split()[2:]]
    assert max(map(len, lines)) <= 105
    assert entries == [f"{value:.3f}" for value in printed.to_pandas().critical_value]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("aspin", "corresponds to Table 11 of Pearson and Hartley's Biometrika Tables"),
        ("aspin --alpha 0.1 --alternative two-sided", "corresponds to Table 11"),
        ("aspin --alpha 0.025", "corresponds to the table of Trickett, Welch and James (1956)"),
        ("aspin --alpha 0.1", "at a level that is not in that table"),
        ("sukhatme --alpha 0.01", "corresponds to Table VI of Fisher and Yates"),
        ("sukhatme --alpha 0.02", "at a level that is not in that table"),
        ("sukhatme --alternative greater", "at a level that is not in that table"),
        ("sukhatme --nu1 7", "Not all of these degrees of freedom were printed there."),
        ("sukhatme --c 0.5", "Not all of these values of c were printed there."),
        ("fisher-healy", "corresponds to the table of Fisher and Healy (1956)"),
        ("banerjee --alpha 0.01", "corresponds to Table 3 of Banerjee (1961)"),
        ("green", "proposed in section 10 of Green (1954)"),
        *((name, "The table is our own") for name in ("calibrated", "cochran-cox", "total")),
    ],
)
def test_each_table_names_its_source(cli, words, said):
    text = " ".join(cli("table", words).out.split())
    assert said in text and ("Not all" in text) == ("Not all" in said)
    assert said in cli("table", words, "--format json").json["source"]
