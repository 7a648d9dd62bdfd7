"""What a budget's guesses assume, and the options on offer. Each right value is worked from its file."""

import re
import shlex
from math import hypot
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[4] / "examples"
TWO = "Source,u,dof\nm,0.3,4\nt,0.4,9\n"
THREE = "Source,u,dof\nm,0.3,4\nt,0.4,9\nv,1.2,9\n"
SHAPED = "Source,Distribution,Contribution\nm,normal,0.3\nt,rectangular,0.4\n"
WEIGHTED = "Source,{},weight\nm,0.6,0.5\nt,0.8,0.5\n"


def beside(heading, first, second, table=TWO):
    """Add a column to a budget of two terms."""
    cells = heading, first, second
    return "".join(f"{line},{cell}\n" for line, cell in zip(table.splitlines(), cells, strict=True))


def options_in(assumption):
    """Return the arguments that confirm an assumption, and a list of those that overrule it."""
    yes, no = re.fullmatch(r"Assumed that .*; give (.*) if so, or (.*) if not\.", assumption).groups()
    return shlex.split(yes), [shlex.split(words) for words in no.split(" or ") if words.startswith("--")]


@pytest.fixture
def combine(cli, save):
    return lambda content, *options: (
        cli("combine --method banerjee --format json", save(content), *options).json
    )


def uncertainty(report):
    return report["records"][0]["standard_error"]


# The file, its options, words of the assumption, the uncertainty as assumed, and one that an offer must give.
ASSUMED = [
    (beside("Weight (g)", 100, 200), "", "'Weight (g)' holds the sensitivities", hypot(30, 80), 0.5),
    (beside("Weight", "100 g", "200 g"), "", "holds the sensitivities", hypot(30, 80), 0.5),
    (beside("Weight (%)", 30, 70), "", "holds the sensitivities", hypot(9, 28), 0.5),
    (beside("c [mol/L]", 2, 3), "", "holds the sensitivities", hypot(0.6, 1.2), 0.5),
    (beside("CI", 2, 3), "", "holds the sensitivities", hypot(0.6, 1.2), 0.5),
    ("Source,u,V,C\nm,0.3,5,2\nt,0.4,10,3\n", "", "'V' holds the degrees of freedom", hypot(0.6, 1.2), 0.5),
    ("Source,u,ν (Hz)\nm,0.3,50\nt,0.4,60\n", "", "holds the degrees of freedom", 0.5, 0.5),
    ("Source,Uncertainty,K\nm,0.3,300\nt,0.4,200\n", "", "holds the divisors", hypot(0.001, 0.002), 0.5),
    # Coverage factors.
    ("name,uncertainty,cert_k\nm,0.6,2\nt,0.4,1\n", "", "'cert_k' holds the divisors", 0.5, hypot(0.6, 0.4)),
    ("name,U,Coverage K used\nm,0.6,2\nt,0.4,1\n", "", "holds the divisors", 0.5, hypot(0.6, 0.4)),
    ("name,uncertainty,Stage (K)\nm,0.3,2\nt,0.4,4\n", "", "not needed", 0.5, hypot(0.15, 0.1)),
    ("name,uncertainty,spring k\nm,0.3,30\nt,0.4,20\n", "", "not needed", 0.5, hypot(0.01, 0.02)),
    (beside("k", 2, 2), "", "column 'k' are not needed", 0.5, 0.25),
    (beside("k", 2, 2), "--uncertainty u", "column 'k' are not needed", 0.5, 0.25),
    ("Source,U(x)\nm,0.3\nt,0.4\n", "", "holds standard uncertainties", 0.5, 0.25),
    ("Source,Uncertainty,pdf\nm,0.3,rect\nt,0.4,rect\n", "", "as the distributions imply", 0.5 / 3**0.5, 0.5),
    (WEIGHTED.format("Uncertainty (95%)"), "--uncertainty 2", "sensitivities divide", 0.5, 0.25),
    (WEIGHTED.format("Uncertainty (95%)"), "", "sensitivities divide", 0.5, 0.25),
    (WEIGHTED.format("Uncertainty (k=2)"), "--uncertainty 2", "still to be divided", 0.25, 0.5),
    # Numbers that nothing uses.
    (beside("slope", 1, -2), "", "--weight slope", 0.5, hypot(0.3, 0.8)),
    ("Source,u,n\nm,0.3,4\nt,0.4,5\n", "", "--observations n or --df n or --weight n", 0.5, 0.5),
    ("Source,u,dof,n\nm,0.3,inf,4\nt,0.4,9,7\n", "", "--observations n", 0.5, 0.5),
    (beside("slope", 2, 3) + "Combined,0.5,12,\n", "", "--weight slope --skip-rows 4", 0.5, hypot(0.6, 1.2)),
    ("Quantity,Value,u,RSU\nm,100,0.3,0.003\nV,10,0.04,0.004\n", "", "'RSU'", hypot(0.3, 0.04), 0.005),
    ("Source,Uncertainty,Relative uncertainty\nm,3,0.003\nV,4,0.004\n", "", "'Uncertainty'", 0.005, 5),
    ("Source,Tolerance,U,k\nm,8,0.6,2\nt,6,0.8,2\n", "", "--half-width U", 5, 0.5),
    ("Source,Value,Accuracy,Divisor\nm,8,0.6,2\nt,6,0.8,2\n", "", "--half-width Accuracy", 5, 0.5),
    (beside("Contribution", 0.1, 0.9), "", "--uncertainty u", hypot(0.1, 0.9), 0.5),
    (beside("Contribution (%)", 10, 90), "", "'Contribution (%)'", 0.5, hypot(10, 90)),
    ("Source,Contribution\nm,0.3\nt,0.7\n", "", "add up as shares do", hypot(0.3, 0.7), None),
    # Rows.
    (THREE + "Total volume,1.3,9\n", "", "row 5 are the budget's own result", 1.3, hypot(1.3, 1.3)),
    (THREE + "Total (balance),1.3,9\n", "", "own result", 1.3, hypot(1.3, 1.3)),
    (THREE + "Expanded uncertainty of standard / 2,2.6,9\n", "", "own result", 1.3, hypot(1.3, 2.6)),
    (TWO + "Total volume,0.5,9\nv,1.2,9\n", "", "row 4 are a subtotal", 1.3, hypot(1.3, 0.5)),
    (TWO + "Combined,0.5,9\nv,2.4,9\n", "", "row 5 are further terms", hypot(0.5, 2.4), 0.5),
    (THREE + "Total uncertainty of the reference,2.6,9\n", "", "row 5 is a term", hypot(1.3, 2.6), 1.3),
    (THREE + "Expanded uncertainty of standard / 2,0.2,9\n", "", "row 5 is a term", hypot(1.3, 0.2), 1.3),
    (THREE + "RSS,1.5,9\n", "", "row 5 is a term", hypot(1.3, 1.5), 1.3),
    (THREE + "Gesamt,1.3,9\n", "", "row 5 is a term", hypot(1.3, 1.3), 1.3),
    (SHAPED + "Erweitert,,1.0\n", "", "row 4 is a term", hypot(0.5, 1), 0.5),
    ("Source,x,u,c\nV,2,0.1,3\nI,3,0.2,2\nP,6,0.5,1\n", "", "row 4 is a term", hypot(0.5, 0.5), 0.5),
    (TWO + "Source,u,dof\nv,1.2,9\n", "", "under a repeated header", 1.3, 0.5),
]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("content", "options", "words", "assumed", "overruled"),
    ASSUMED,
    ids=[ascii(row[0])[-48:] for row in ASSUMED],
)
def test_an_assumption_is_confirmed_and_overruled_by_the_options_that_it_offers(
    combine, content, options, words, assumed, overruled
):
    report = combine(content, options)
    (assumption,) = report["assumptions"]
    assert words in assumption and uncertainty(report) == pytest.approx(assumed)
    confirm, others = options_in(assumption)
    for again in (combine(content, options, confirm), combine(content, report["read_as"])):
        assert (again["assumptions"], again["records"]) == ([], report["records"])
    reports = [combine(content, options, other) for other in others]
    assert not any(assumption in other["assumptions"] for other in reports)
    assert overruled is None or pytest.approx(overruled) in map(uncertainty, reports)


@pytest.mark.parametrize(
    "content",
    [
        beside("weight", 2, 3),
        beside("c", 2, 3),
        beside("Sensitivity (mm/K)", 2, 3),
        beside("C", 1, 1),
        "Source,u,V\nm,0.3,inf\nt,0.4,9\n",
        "No.,Source,u,Serial\n1,m,0.3,88213\n2,t,0.4,4410\n",
        ",Source,u\n0,m,0.3\n1,t,0.4\n",
        # Checks that agree.
        beside("n", 5, 10),
        beside("Variance", 0.09, 0.16),
        beside("Index", "36%", "64%"),
        "Source,Spec,Divisor,u\nm,0.6,2,0.3\nt,0.69,√3,0.4\n",
        "Source,u,k,U\nm,0.3,2,0.6\nt,0.4,2,0.8\n",
        # Rows that are named in full.
        TWO + "Subtotal,0.5,9\nv,1.2,9\nCombined standard uncertainty (mg),1.3,\nU (k=2),2.6,\n",
        THREE + "Root sum of squares,1.3,9\nExpanded uncertainty at 95% confidence,2.6,\n",
        "Source,u,Contribution\nm,0.3,0.3\nt,0.4,0.4\nSubtotal,,0.5\nv,1.2,1.2\n",
        THREE + "Total volume,0.2,9\n",
        *(path.read_text(encoding="utf-8") for path in (EXAMPLES / "mass.csv", EXAMPLES / "budget.csv")),
    ],
    ids=lambda value: ascii(value)[-44:],
)
def test_a_plain_budget_draws_none(combine, content):
    assert combine(content)["assumptions"] == []


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (SHAPED + "**Combined uncertainty**,,**0.5**\n**Expanded uncertainty ($k=2$)**,,1.0\n", 0.5),
        (SHAPED + "**Drift**,normal,**1.2**\n", 1.3),
        ("Source,Limit,Divisor\n**m**,$\\pm 0.6$,$k=2$\n**t**,$\\pm 0.8$,$\\sqrt{4}$\n", 0.5),
        # A term's own k does not make it the expanded result, whether or not it follows from the others.
        ("Source,Limit,Divisor\nm,0.6,2\nt,0.8,2\nCertificate,2.4,k=2\n", 1.3),
        ("Source,Limit,Divisor\nm,0.6,2\nt,0.8,2\nCertificate,2.0,k=2\n", hypot(0.5, 1)),
    ],
)
def test_neither_markup_nor_a_k_changes_what_a_row_is(combine, content, expected):
    report = combine(content)
    assert (uncertainty(report), report["assumptions"]) == (pytest.approx(expected), [])


def test_a_csv_file_is_not_cut_at_the_spaces_before_its_numbers(combine):
    content = "Source of error,Limit a [g],Divisor\nm,$\\pm 0.6$,2x\nt,$\\pm 0.8$,2x\n"
    assert uncertainty(combine(content, "--half-width 2 --divisor 2")) == pytest.approx(0.5)


def test_words_in_a_sensitivity_are_no_reason_to_drop_the_term(cli, combine, save):
    content = "Source,Sensitivity,Standard uncertainty\nL,2,3\nθ,4 mm/deg,4\n"
    refusal = cli("combine", save(content)).refusal
    assert "--contribution" in refusal and "only if that row is no term" in refusal
    assert uncertainty(combine(content, "--contribution 3")) == pytest.approx(5)


def test_a_saved_report_says_that_degrees_of_freedom_were_lacking(cli, save):
    assert "no degrees of freedom" in cli("combine --method banerjee --format html", save(SHAPED)).out


def test_the_options_may_follow_an_uncertainty_that_was_taken_for_a_half_width(combine):
    content = "Source,Uncertainty (k=2),Cost\nm,0.6,7\nt,0.8,2\n"
    confirm, _ = options_in(*combine(content, "--uncertainty 2")["assumptions"])
    assert uncertainty(combine(content, "--uncertainty 2", confirm)) == pytest.approx(0.5)


def test_a_figure_that_was_worked_out_from_words_may_hold_its_sensitivity(combine):
    content = "Source,Value,Divisor,Sensitivity,Standard uncertainty\nL,±3 mm,2,2,3\nθ,±1°,1,4,4\n"
    (assumption,) = [a for a in combine(content)["assumptions"] if "does not hold the sensitivities" in a]
    confirm, (overrule,) = options_in(assumption)
    assert assumption not in combine(content, confirm)["assumptions"]
    assert uncertainty(combine(content, overrule)) == pytest.approx(5)


@pytest.mark.parametrize("form", ["text", "markdown", "html", "latex"])
@pytest.mark.parametrize("title", ["", "--title Pans"])
def test_an_assumption_comes_before_the_result(cli, save, form, title):
    page = cli("combine --method banerjee --format", form, title, save(beside("C", 2, 3))).out
    assert 0 < page.index("Assumed that") < page.index("Expanded uncertainty:")
