"""How tables are set: their parts in each format, and what pdflatex and a browser make of them."""

import csv
import html
import io
import json
import os
import re
import shutil
import subprocess

import pytest

from aspin import table

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
TITLE = r'=A1 <b>$x_1$ & _it_ \input{x} 50% "Łą" | σ²'
SMALL = {"alpha": 0.01, "nu1": [1, 2, 7.5], "nu2": 24}


def compile_latex(source, folder):
    """Return pdflatex's report, after checking that nothing sticks out and that no font is a bitmap."""
    (folder / "t.tex").write_text(source, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "t.tex"]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0 and "Overfull" not in run.stdout, run.stdout
    return run.stdout.replace("\n", "")


def has_only_outline_fonts(log):
    return ".pfb>" in log and "pk>" not in log


def article(body, options="", preamble=""):
    return f"\\documentclass[{options}]{{article}}{preamble}\n\\begin{{document}}\n{body}\n\\end{{document}}"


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


@needs_latex
def test_any_title_compiles(tmp_path):
    letters = [*range(32, 127), *range(160, 0x180), *range(0x391, 0x3CA), *range(0x2010, 0x2027), 0x4E2D]
    printed = table("sukhatme", nu1=6, nu2=8, title=" ".join([TITLE, *map(chr, letters)]))
    compile_latex(printed.render("latex"), tmp_path)
    compile_latex(article(printed.render("latex", fragment=True)), tmp_path)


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
    rows = [line for line in printed.render().splitlines() if re.fullmatch(r" *[F\d][ \d.e−*]+", line)]
    units = {tuple(found.end(1) for found in re.finditer(r"(−?[F\d]+)\S*", row)) for row in rows}
    assert len(rows) == 24 and len(units) == 1 and "−2.065*" in rows[1]


def test_decimal_points_are_in_line_in_markdown():
    rows = [line.split("|")[1:-1] for line in table("green", **SMALL).render("markdown").splitlines()]
    for column in zip(*(row for row in rows if row and re.match(r" [F\d]", row[0])), strict=True):
        after_units = {len(re.sub(r"^ −?[F\d]+|\\", "", cell)) for cell in column}
        assert len(column) == 24 and len(after_units) == 1


@pytest.mark.skipif(not BROWSER, reason="needs Chromium")
def test_decimal_points_are_in_line_in_a_browser(tmp_path):
    measure = """<script>
    const points = [...document.querySelectorAll("tbody tr")].filter((row) => row.cells.length > 1).map(
      (row) => [...row.querySelectorAll(".fraction")].map((x) => x.getBoundingClientRect().left));
    document.body.innerHTML = `<pre>${JSON.stringify(points)}</pre>`;
    </script>"""
    path = tmp_path / "page.html"
    fragment = table("green", **SMALL).render("html", fragment=True)
    path.write_text(f'<!DOCTYPE html><meta charset="utf-8">{fragment}{measure}', encoding="utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-background-networking", "--disable-component-update"]
    # Chromium's sandbox refuses to start as root.
    flags += ["--no-sandbox"] * (os.name == "posix" and os.geteuid() == 0)
    command = [BROWSER, *flags, f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom", path.as_uri()]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=200, check=True).stdout
    points = json.loads(re.search(r"<pre>(.*)</pre>", dom)[1])
    assert len(points) == 24 and len(points[0]) == 4 and all(row == points[0] for row in points)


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


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("aspin", "corresponds to Table 11 of Pearson and Hartley's Biometrika Tables"),
        ("aspin --alpha 0.1 --alternative two-sided", "corresponds to Table 11"),
        ("aspin --alpha 0.025", "corresponds to the table of Trickett, Welch and James (1956)"),
        ("aspin --alpha 0.1", "This level is our own, and was never printed."),
        ("sukhatme --alpha 0.01", "corresponds to Table VI of Fisher and Yates"),
        ("sukhatme --alpha 0.02", "This level is our own"),
        ("sukhatme --alternative greater", "This level is our own"),
        ("sukhatme --nu1 7", "Not all of these degrees of freedom were printed there."),
        ("sukhatme --c 0.5", "Not all of these values of c were printed there."),
        ("fisher-healy", "corresponds to the table of Fisher and Healy (1956)"),
        ("banerjee --alpha 0.01", "corresponds to Table 3 of Banerjee (1961)"),
        *((name, "This table is our own") for name in ("calibrated", "cochran-cox", "green", "total")),
    ],
)
def test_each_table_names_its_source(cli, words, said):
    text = " ".join(cli("table", words).out.split())
    assert said in text and ("Not all" in text) == ("Not all" in said)
    assert said in cli("table", words, "--format json").json["source"]
