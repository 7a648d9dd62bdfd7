"""Uncertainty budgets as laboratories write them."""

import math
from pathlib import Path

import pytest
from scipy import stats

FOLDER = Path(__file__).parents[2] / "reading" / "awkward"
# Each of the budgets below has two terms, whose contributions are 0.3 and 0.4.
PLAIN = "Source,Value,u(xᵢ),cᵢ,νᵢ\nscale,10,0.3,1,4\nheat,2,0.2,-2,∞\n"


@pytest.fixture
def combine(cli, save):
    return lambda content, options="": cli("combine --method banerjee --format json", save(content), options)


@pytest.mark.parametrize(
    ("name", "count", "u", "note"),
    [
        ("sensitivity", 2, 0.006426, "each times its sensitivity"),
        ("laboratory", 3, 2.610e-5, "row 6 (the budget's own result)"),
        ("marked_names", 3, 0.007810, None),
        ("units", 3, 0.007569, "row 2 (units"),
        ("rectangular", 2, 0.2902, "It is rectangular, but was treated as normal"),
    ],
)
def test_each_file_has_its_listed_result(cli, name, count, u, note):
    outcome = cli("combine --format json", FOLDER / f"budget_{name}.csv")
    assert (len(outcome.json["terms"]), outcome.err) == (count, "")
    assert outcome.records[0]["standard_error"] == pytest.approx(u, rel=2e-4)
    assert note in " ".join(outcome.json["notes"]) if note else not outcome.json["notes"]


def test_a_percentage_in_a_workbook_is_refused(cli):
    assert (
        "row 2, column 'standard_error' is a percentage"
        in cli("combine", FOLDER / "budget_percent.xlsx").refusal
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("content", "options", "estimate"),
    [
        (PLAIN, "", 6),
        (PLAIN + "y,6,0.5,,\nExpanded uncertainty (k = 2),,1.0,,\n", "", 6),
        (PLAIN + "Combined,6,0.5,1,31\n", "", 6),
        ("Xi;xi;STD. UNC. [g];Sensitivity;ui(y);DoF\nm;10;0,3;1;0,3;4\nt;2;0,2;-2;-0,4;inf\n", "", 6),
        ("Quantity,Estimate,Sensitivity,Contribution,df\nm,10,1,0.3,4\nt,2,-2,0.4,inf\n", "", 6),
        ("term,u(xi),contribution,df\nm,25 nm,0.3,4\nt,0.2 K,0.4,inf\n", "", 0),
        ("term,u,contribution,df\nm,0.3,0.3,4\nt,0.2,0.4,inf\n", "", 0),
        (
            "Source,Value,Distribution,Divisor,ci,ui,vi\nm,0.6,Normal,2,1,0.3,4\nt,0.34641,Rect,√3,2,0.4,inf\n",
            "",
            0,
        ),
        ("name,value,U,k,ci,dof\nm,10,0.6,2,1,4\nt,2,0.6,3,-2,inf\n", "", 6),
        ("name,limits,pdf,dof\nm,0.6,normal (k=2),4\nt,0.979796,Triangular,inf\n", "", 0),
        ("name,uncertainty,divisor,dof\nm,0.6,2,4\nt,0.69282,sqrt(3),inf\n", "", 0),
        (
            "Größe,Wert,s,f,Faktor\nm,10,0.3,4,1\nt,2,0.2,inf,-2\n",
            "--estimate Wert --uncertainty s --df f --weight 5",
            6,
        ),
        ("name,u,ci,ui(l),df\nu(a),1,1,0.3,4\nu(b),2,0,0,\nu(c),3,-lθ,0.4,>1e99\n", "", 0),
        ("name,u,df\nm,0.3,4\nt,0.24,inf\nSubtotal,0.38,11\nv,0.32,inf\nuc,0.5,31\n", "", 0),
        ("name,value,Relative standard uncertainty (%),ci,df\nV,10,0.15,2,4\nR,100,0.4,-1,inf\n", "", 0),
        ("name,value,divisor,ui(y),df\nm,0.6%,2,0.3%,4\nt,0.2%,1,0.4%,inf\n", "", 0),
        ("name,u,contribution (%),df\nm,0.3,36,4\nt,0.4,64,inf\n", "", 0),
        ("Quantity,x,u(x),ci,ui(y),df\nm,10,0.3,1,0.3,4\nt,2,0.2,-2,0.4,inf\ny,6,,,0.5,31\n", "", 6),
        (
            "Symbol,Source,u,df\nm,scale,0.3,4\nt,heat,0.4,inf\nu(y),Combined,0.5,31\nU(y),Expanded,1,31\n",
            "",
            0,
        ),
        (PLAIN.replace("u(xᵢ)", "ui"), "--uncertainty ui", 6),
    ],
    ids=lambda value: ascii(value)[:40],
)
def test_other_ways_to_write_one_budget(combine, content, options, estimate):
    outcome = combine(content, options)
    (record,) = outcome.records
    assert (record["estimate"], record["standard_error"]) == pytest.approx((estimate, 0.5), rel=1e-5)
    assert (record["df"], outcome.err) == (pytest.approx(4 / 0.36**2, rel=1e-4), "")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (PLAIN.replace("u(xᵢ)", "ui"), "may already hold the sensitivities"),
        (PLAIN.replace("u(xᵢ)", "spread"), "give --uncertainty"),
        ("Item,Error\nm,0.3\nt,0.4\n", "found no column of uncertainties"),
        ("name,Estimate (g),u (mg),df\nm,10,0.3,4\nt,2,0.4,9\n", "is in g, and 'u (mg)' in mg"),
        ("name,estimate,u,df\n,g,mg,\nm,10,0.3,4\nt,2,0.4,9\n", "write them in one unit"),
        ("name,u,df\nm,,inf\nt,0.4,9\nv,0.3,9\n", "row 2, column 'u' is empty"),
        ("name,u,df\nm,0.3,4\nt,0.4,9\nv,0.5,\n", "row 4, column 'df' is empty"),
        (PLAIN + "Combined uncertainty,0,0.1,1,9\n", "--keep-rows 4"),
        (PLAIN.replace("0.2", ""), "row 3, column 'u(xᵢ)' is empty"),
        (PLAIN.replace("0.2", "-0.2"), "row 3"),
        (PLAIN.replace("0.2", "0.2 K"), "'0.2 K' is not a finite number"),
        (
            "name,half-width,distribution,df\nm,0.6,normal,4\nt,1,rectangular,9\n",
            "row 2, column 'half-width' needs",
        ),
        (
            "name,uncertainty,distribution,df\nm,0.6,normal,4\nt,1,rectangular,9\n",
            "needs a divisor, and 'normal' gives none",
        ),
        ("name,u,ci,ui(y),df\nm,0.3,1,0.3,4\nt,0.2,2,400,9\n", "check their units"),
    ],
    ids=lambda value: ascii(value)[-30:],
)
def test_a_doubt_stops_it(combine, content, cause):
    assert cause in combine(content).refusal


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("name,u\nm,0.3\nt,0.4\n", "all were taken as infinite; --df"),
        ("name,u,unit,df\nm,0.3,mm,4\nt,200,nm,9\n", "were added as they are"),
        ("name,u,unit,c,df\nm,0.3,K,1,4\nt,200,mK,-1,9\nr,1,ohm,2,9\n", "are in 'K', 'mK', and were added"),
        (PLAIN + "Combined,6,0.9,,\n", "the file's combined uncertainty is 0.9, but its terms give 0.5"),
        (PLAIN + "Combined,20,0.5,,\n", "if the model is not a sum"),
    ],
    ids=lambda value: ascii(value)[-30:],
)
def test_what_may_change_the_answer_draws_a_warning(combine, content, warning):
    outcome = combine(content)
    assert outcome.status == 0 and warning in outcome.err


def test_a_term_is_never_left_out_for_its_name(combine):
    report = combine(PLAIN + "Total mass,1,0.1,1,9\nCombined drift,1,0.1,1,9\n").json
    assert report["records"][0]["standard_error"] == pytest.approx(math.sqrt(0.27))


def test_the_report_leads_with_one_answer_and_the_records_keep_their_order(cli):
    path = FOLDER / "budget_units.csv"
    records, text = cli("combine --format json", path).records, cli("combine", path)
    assert [records[0]["method"], records[-1]["method"]] == ["welch-aspin", "calibrated"]
    first, second, *_ = text.out.splitlines()
    expanded = math.ceil(1000 * records[-1]["expanded"]) / 1000
    assert first.startswith(f"Result: 99.996 ± {expanded} (95% coverage") and "GUM" in second
    assert "welch-aspin" not in text.out + text.err
    assert "Unreliable" in cli("combine --method welch-aspin", path).out


@pytest.mark.parametrize(
    ("content", "options", "routes"),
    [
        ("name,U (k=2),ci\nm,0.6,1\nt,0.4,-2\n", "", [(0.6, 2, 1), (0.4, 2, -2)]),
        ("name,Uncertainty (2σ)\nm,0.6\nt,0.8\n", "", [(0.6, 2, 1), (0.8, 2, 1)]),
        ("name,Expanded uncertainty (95%; k = 2) [g]\nm,0.6\nt,0.8\n", "", [(0.6, 2, 1), (0.8, 2, 1)]),
        ('name,Uncertainty\nm,0.6 (k=2)\nt,"±1.2, k=3"\n', "", [(0.6, 2, 1), (1.2, 3, 1)]),
        ("name,Uncertainty (k=2),Divisor\nm,0.6,\nt,1.6,4\n", "", [(0.6, 2, 1), (1.6, 4, 1)]),
        ("name,Uncertainty (95%)\nm,0.6\nt,0.8\n", "--divisor 2", [(0.6, 2, 1), (0.8, 2, 1)]),
        ("name,a\nm,0.6\nt,0.8\n", "--uncertainty a --divisor 2", [(0.6, 2, 1), (0.8, 2, 1)]),
        ("name,Uncertainty,Distribution\nm,0.3,Type A\nt,0.4,normal\n", "", [(0.3, 1, 1), (0.4, 1, 1)]),
        (
            'name,Limits,PDF\nm,0.6,"Type B, rectangular distribution"\nt,0.4,U-shaped\n',
            "",
            [(0.6, 3**0.5, 1), (0.4, 2**0.5, 1)],
        ),
        ("name,u,∂f / ∂x\nm,0.3,1\nt,0.2,2\n", "", [(0.3, 1, 1), (0.2, 1, 2)]),
        ("name,u,df/dx\nm,0.3 g,1\nt,0.2 g,2\n", "", [(0.3, 1, 1), (0.2, 1, 2)]),
        ("name,u,ci,ui(y)\nm,0.3,1,0.3\nt,0.2,,0.4\n", "", [(0.3, 1, 1), (0.4, 1, 1)]),
        ("name,Estimate (g),u (relative)\nm,10,0.3\nt,2,0.4\n", "", [(0.3, 1, 1), (0.4, 1, 1)]),
        ("name,u,Correlation\nm,0.3,0\nt,0.4,no\n", "", [(0.3, 1, 1), (0.4, 1, 1)]),
        (
            "A,B,C,D\nm,0.6,rect,1\nt,0.4,tri,2\n",
            "--name A --half-width B --distribution C --weight D",
            [(0.6, 3**0.5, 1), (0.4, 6**0.5, 2)],
        ),
    ],
    ids=lambda value: ascii(value)[:44],
)
def test_each_term_has_one_route(combine, cli, save, content, options, routes):
    report = combine(content, options).json
    found = [(term["figure"], term["divisor"], term["sensitivity"]) for term in report["terms"]]
    assert found == [pytest.approx(route) for route in routes]
    expected = math.hypot(*(figure / divisor * sensitivity for figure, divisor, sensitivity in routes))
    assert report["records"][0]["standard_error"] == pytest.approx(expected)
    assert combine(content, report["read_as"]).records == report["records"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("name,Limits,Distribution\nm,0.6,one-sided rectangular\n", "'one-sided rectangular' gives none"),
        ("name,Limits,Distribution\nm,0.6,rectangular (2√3)\n", "gives none"),
        ("name,Uncertainty,Distribution\nm,0.6,direct\n", "'direct' gives none"),
        (
            "name,Value,Variance,Distribution\nm,10,0.09,rectangular\nt,2,0.16,rectangular\n",
            "square root of a variance",
        ),
        (
            "name,Value,Min,Max,Distribution\nm,10,9,11,rectangular\nt,2,1,3,rectangular\n",
            "(upper − lower)/2",
        ),
        ("name,Value,SD,n\nm,10,0.3,5\nt,2,0.4,9\n", "SD/√n"),
        ("name,Value,Error,Distribution\nm,10,0.3,rectangular\nt,2,0.4,rectangular\n", "give --uncertainty"),
        ("name,U,k\nm,0.6,0\n", "the divisor"),
    ],
    ids=lambda value: ascii(value)[:44],
)
def test_a_form_that_the_route_does_not_cover_is_refused(combine, content, cause):
    assert cause in combine(content).refusal


THREE = "Source,Standard uncertainty\nReference,3.0\nHeat,4.0\nRepeat,1.0\n"
PLAINEST = "name,estimate,standard_error,df\nReference,0,3,9\nHeat,0,4,9\nRepeat,0,1,9\n"
WITH_DF = "Source,u,df\nReference,3,9\nHeat,4,9\nRepeat,1,9\n"
WEIGHTED = "Source,u,Sensitivity,Contribution\nReference,3.0,1,3.0\nHeat,2.0,2,4.0\nRepeat,1.0,1,1.0\n"


@pytest.mark.slow
@pytest.mark.parametrize(
    "content",
    [
        WEIGHTED + "Expanded (k=2),,,10.2\n",
        WEIGHTED + "Combined standard uncertainty,,,5.1\nU95,,,10.2\n",
        THREE
        + "Combined uncertainty,5.1\nDegrees of freedom,98\nCoverage factor,2\nExpanded uncertainty,10.2\n",
        THREE + "Sum of squares,26\nCombined,5.1\n",
        THREE + "u(y),5.1\nU(y),10.2\n",
        THREE + "Total error,5.1\n",
        THREE + ",5.1\n",
        "Source,u\nReference,3\nHeat,4\nCombined Type B,5\nRepeat,1\nTotal Type A,1\nCombined,5.1\n",
        "Source,u,Contribution\nReference,3.0,35\nHeat,4.0,62\nRepeat,1.0,4\n",
        "Source,u,Relative contribution\nReference,3.0,0.59\nHeat,4.0,0.78\nRepeat,1.0,0.2\n",
        "Source,Uncertainty,k factor\nReference,6,2\nHeat,12,3\nRepeat,1,1\n",
        "Source,Uncertainty\n,(k=2)\nReference,6\nHeat,8\nRepeat,2\n",
        "Source,Expanded,Coverage\n,uncertainty,factor\nReference,6,2\nHeat,8,2\nRepeat,1,1\n",
        'Source,Uncertainty,Type\nReference,6,"B, normal k=2"\nHeat,8,k=2\nRepeat,1.732,"B, rectangular"\n',
        "Source,Magnitude,Divisor,Sensitivity,Standard "
        "uncertainty\nReference,6,2,1,3\nHeat,2,1,2,4\nRepeat,1,1,1,1\n",
        # Rows and columns under other names.
        THREE + "Kombinierte Unsicherheit,5.1\nErweiterte Unsicherheit,10.2\n",
        THREE + "Calibration uncertainty,5.1\nBest capability (k=2),10.2\n",
        THREE + "Quadratic summation,5.1\n",
        THREE + "Result,5.3\n",
        "Quantity,u,Sensitivity\nReference,3,1\nHeat,2,2\nRepeat,1,1\nConcentration,4.9,\n",
        "Source,Value,Divisor,n\nReference,6,2,1\nHeat,8,2,1\nRepeat,1,1,10\n",
        "Source,Nominal,Value,Divisor\nReference,100,6,2\nHeat,0,8,2\nRepeat,100,1,1\n",
        "Source,Value,Divisor,Index\nReference,6,2,0.35\nHeat,8,2,0.62\nRepeat,1,1,0.04\n",
        "Source,Value,Distribution,Divide by\nReference,6,normal,2\nHeat,8,rect,2\nRepeat,1,normal,1\n",
        "Source,Value,Distribution,Factor\nReference,6,normal,2\nHeat,13.8564,rect,√12\nRepeat,1,normal,1\n",
        "Source,u,df\nReference,3,Infinite\nHeat,4,infinite\nRepeat,1,9\n",
        # Headings that could mislead.
        ",Input quantity,Contribution,\nName,u,ci,ui(y)\nReference,3,1,3\nHeat,2,2,4\nRepeat,1,1,1\n",
        "Source,Distribution,Standard uncertainty\n,,± °C\nReference,rect,3\nHeat,rect,4\nRepeat,rect,1\n",
        "Source,Limit,Divisor,u\n,± °C,,± °C\nReference,6,2,3\nHeat,8,2,4\nRepeat,1,1,1\n",
        "Source,Spec,Distribution,Uncertainty\nReference,5.2,rect,3\nHeat,9.8,tri,4\nRepeat,1.7,rect,1\n",
        "Source,Distribution,Relative uncertainty\nReference,normal,3\nHeat,rectangular,4\nRepeat,normal,1\n",
        "Source,Distribution,Uncertainty (k=1)\nReference,normal (k=2),3\nHeat,rect,4\nRepeat,normal,1\n",
        "Source,Type,Uncertainty\nReference,B normal,3\nHeat,B rectangular,4\nRepeat,A normal,1\n",
        "Source,Uncertainty,Confidence level\nReference,3,68%\nHeat,4,68%\nRepeat,1,68%\n",
        "Source,U(xi)\nReference,3\nHeat,4\nRepeat,1\n",
        "Source,Limit,Divisor,U(xi)\nReference,6,2,3\nHeat,8,2,4\nRepeat,1,1,1\n",
        "Source,Limit,Shape\nReference,5.196,R (1.73)\nHeat,6.928,rect 100%\nRepeat,1.732,rect (assumed)\n",
        "Source,Value,Unit,u,Unit\nReference,20,°C,3,K\nHeat,0,°C,4,K\nRepeat,0,°C,1,K\n",
        "Source,u\nReference,3\nHeat,4\nTotal volume,5\nRepeat,1\n",
        "Source,u\nReference,3\nHeat,4\nCombined effects,5\nRepeat,1\nCombined uncertainty,5.1\n",
        THREE + "Expanded uncertainty at 95% confidence,10.2\n",
        THREE + "U (95%),10.2\n",
        # Other tables and columns in the same file.
        "Source,U,Coverage (%),Coverage factor\nReference,6,95,2\nHeat,12,99,3\nRepeat,2,95,2\n",
        "Item,Range,Tolerance,\nBalance,220,0.1,\n\n" + PLAINEST,
        "Standard,Serial,Uncertainty (k=2)\nBlocks,88213,0.05\n\n" + WITH_DF,
        "Level,Mean\nLow,5.1\nHigh,48.2\n\n" + THREE.replace("Standard", "Relative"),
        "Source,Contribution (µV),Contribution (ppm)\nReference,3,0.3\nHeat,4,0.4\nRepeat,1,0.1\n",
        "Source,u,Contribution (%)\nReference,3,42\nHeat,4,52\nRepeat,1,6\n",
        "Source,u\nHeat,4\nRepeat,1\nTotal uncertainty of the reference,3\n",
        PLAINEST.replace("df\n", "df,sensitivity,correlation\n").replace("9\n", "9,high,negligible\n"),
        WITH_DF + "k,2.2,\nU,11.2,\n",
        WITH_DF + "Combined std. dev.,5,\nExpanded interval,10,\n",
    ],
    ids=lambda value: ascii(value)[-44:],
)
def test_three_terms_however_they_are_dressed(combine, content):
    report = combine(content).json
    assert (len(report["terms"]), report["records"][0]["standard_error"]) == (
        3,
        pytest.approx(26**0.5, rel=1e-4),
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (
            THREE + "Combined uncertainty,5.1\nBest capability,15\n",
            "row 6 stand under the budget's own result",
        ),
        ("Source,Uncertainty (Type A),Uncertainty (Type B)\nm,0.1,0.2\nt,0.3,0.1\n", "could each be"),
        ("Quantity,Value,u,Relative uncertainty\nm,100.28,0.05,0.0005\nV,10,0.07,0.007\n", "could each be"),
        ("Quantity,Value,Unit,u,Unit\nm,10000.005,g,22.5,mg\nd,0,g,9,mg\n", "write them in one unit"),
    ],
    ids=lambda value: ascii(value)[-30:],
)
def test_rival_figures_are_a_question(combine, content, cause):
    assert cause in combine(content).refusal


def test_a_figure_of_one_digit_does_not_hide_that_the_sensitivity_is_inside(combine):
    header = "Source,Value,Divisor,Sensitivity,Standard uncertainty\n"
    (record,) = combine(header + "Heat,0.5,1.732,11.5,3.32\nDrift,0.02,1.732,1,0.01\n").records
    assert (record["estimate"], record["standard_error"]) == (0, pytest.approx(3.32, abs=1e-4))


@pytest.mark.parametrize("last", ["2", "s = 1.7 mm"], ids=["a full width", "words"])
def test_values_that_are_half_widths_in_most_rows_are_no_estimates(combine, last):
    rows = f"Reference,6,2,3,1,3\nHeat,4,1,4,1,4\nScale,{last},1,1,1,1\n"
    (record,) = combine("Source,Value,Divisor,u(x_i),c_i,u_i\n" + rows).records
    assert (record["estimate"], record["standard_error"]) == (0, pytest.approx(26**0.5))


def test_a_refusal_names_the_faulty_cell_and_never_advises_using_shares(combine):
    assert "'negligible' is not" in combine(THREE + "Drift,negligible\nCombined,5.2\n").refusal
    shares = combine("Source,Value,Contribution\nNoise,0.02,15%\nGain,0.05,85%\n").refusal
    assert "found no column of uncertainties" in shares


def test_skipped_rows_are_named(combine):
    outcome = combine(PLAIN + "drift,0,0.1,1,∞\nCombined,,0.51,,\n", "--skip-rows 4..5")
    assert "Left out by --skip-rows: 'drift', 'Combined'." in outcome.json["notes"]


def test_a_slip_among_contributions_is_named_by_its_row(combine):
    budget = (
        "Source,Limit,Divisor,ci,ui,dof\nblock,0.6,2,1,0.6,4\nheat,0.4,2,2,0.4,inf\nair,0.2,2,1,0.1,inf\n"
    )
    assert "row 2, column 'ui' gives a contribution of 0.6" in combine(budget).refusal
    assert "may already hold the sensitivities" in combine(budget.replace("Limit", "Value")).refusal


def test_a_plain_sum_is_called_one(combine):
    assert "adds the terms without squaring" in " ".join(combine(PLAIN + "Total,,0.7,,\n").json["notes"])


MIXED = "name,Uncertainty,distribution,df\nm,0.6,normal (k=2),4\nt,0.4,normal,9\n"


def test_one_row_without_a_divisor_is_not_advised_a_divisor_for_all(combine):
    refusal = combine(MIXED).refusal
    assert "normal (k=1)" in refusal and "--divisor" not in refusal
    mended = combine(MIXED.replace("normal,", "normal (k=1),"))
    assert mended.records[0]["standard_error"] == pytest.approx(0.5)
    refusal = combine("name,half-width,divisor,df\nm,0.6,2,4\nt,0.4,,9\n").refusal
    assert "write it in column 'divisor'" in refusal and "--divisor" not in refusal


@pytest.mark.parametrize("content", [MIXED, "name,half-width,divisor,df\nm,0.6,2,4\nt,0.4,,9\n"])
def test_a_divisor_that_overrules_the_files_own_draws_a_warning(combine, content):
    outcome = combine(content, "--divisor 1")
    assert "another divisor in row 2\n" in outcome.err and "distributions imply" not in outcome.out
    assert combine(content, "--divisor 2").err == ""


def test_a_weighted_sum_says_that_it_is_one(combine):
    assert "If your model is no such sum" in combine(PLAIN).out
    assert "no such sum" not in combine(PLAIN.replace("-2", "-1")).out


def test_round_terms_that_happen_to_combine_and_double_are_terms(combine):
    (record,) = combine("Source,u\na,3\nb,4\nc,5\nd,10\n").records
    assert record["standard_error"] == pytest.approx(150**0.5)


def test_an_expanded_uncertainty_under_a_plain_name_is_a_question(combine):
    content = THREE + "Measurement uncertainty (k=2),10.2\n"
    keep, skip = combine(content).suggestions
    assert [len(combine(content, options).json["terms"]) for options in (keep, skip)] == [4, 3]


@pytest.mark.parametrize(
    "foot",
    [
        [("Repeat", 1, 1), ("Calibration", "=SQRT(B2^2+B3^2+B4^2)", 5.099), ("Best", "=2.13*B5", 10.861)],
        [("The standard", "=SQRT(SUMSQ(B2:B3))", 5), ("Repeat", 1, 1)],
        [("Repeat", 1, 1), ("Worst case", "=SUM(B2:B4)", 8)],
    ],
    ids=["result", "subtotal", "sum"],
)
def test_a_formula_that_combines_the_terms_is_none_under_any_name(cli, tmp_path, foot):
    path = tmp_path / "budget.xlsx"
    with pytest.importorskip("xlsxwriter").Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Source", "Standard uncertainty"])
        for k, (name, cell, value) in enumerate([("Reference", 3, 3), ("Heat", 4, 4), *foot], start=1):
            sheet.write(k, 0, name)
            sheet.write(k, 1, cell, *([None, value] if isinstance(cell, str) else []))
    assert cli("combine --format json", path).records[0]["standard_error"] == pytest.approx(26**0.5)


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("Source,Value,Unit,u (mg)\nGross,10,g,0.1\nTare,2,g,0.2\n", "is in g, and its uncertainty in mg"),
        ("Source,Value,u\n,,%\nMass,10,0.1\nVolume,2,0.2\n", "column 'u' is in %"),
    ],
)
def test_a_unit_that_stands_apart_from_its_heading_is_still_compared(combine, content, warning):
    assert warning in combine(content).err


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Source,Limit,Shape\nReference,6,rectangular (2.45)\n", "gives none"),
        ("Source,Value,Accuracy,Shape\nA,120,±0.5 mm,rect\nB,10,±20 µm,rect\n", "found no column"),
    ],
)
def test_a_divisor_or_a_figure_that_contradicts_the_plain_reading_stops_it(combine, content, cause):
    assert cause in combine(content).refusal


def test_a_total_from_which_the_terms_are_subtracted_is_a_term(combine):
    (record,) = combine("name,estimate,u,weight\nTare,25,0.2,-1\nTotal,31,0.2,1\n").records
    assert (record["estimate"], record["standard_error"]) == pytest.approx((6, 0.08**0.5))


def test_a_last_u_that_doubles_the_combination_is_a_question(combine):
    assert "--skip-rows 5..6" in combine(THREE + "k,2\nU,10.2\n").refusal


COUNTED = "source,u,n\nbalance,0.31,4\npipette,0.12,8\nflask,0.09,10\n"


def test_counts_give_one_degree_of_freedom_fewer_and_divide_nothing(combine):
    outcome = combine(COUNTED, "--observations n")
    assert [(term["df"], term["standard_error"]) for term in outcome.json["terms"]] == [
        (3, 0.31),
        (7, 0.12),
        (9, 0.09),
    ]
    assert (outcome.err, combine(COUNTED, outcome.json["read_as"]).records) == ("", outcome.records)
    assert "no count in row 3" in combine(COUNTED.replace(",8", ","), "--observations n").err


@pytest.mark.parametrize(
    ("count", "options", "cause"),
    [
        ("1", "", "row 3, column 'n': observations must be a whole number from 2"),
        ("2.5", "", "whole number, got 2.5"),
        ("many", "", "'many'"),
        ("8", "--df n", "not both"),
    ],
)
def test_a_bad_count_is_refused(combine, count, options, cause):
    assert cause in combine(COUNTED.replace(",8", f",{count}"), f"--observations n {options}").refusal


@pytest.mark.parametrize(
    ("content", "df"),
    [("name,u,df\na,0.31,3\nb,0.12,7\nc,0.09,9\n", 4), ("name,u,df\n" + "a,0.7,3\n" * 7, 21)],
    ids=["4.5", "whole but for rounding"],
)
def test_the_factor_is_also_given_for_degrees_of_freedom_rounded_down(combine, content, df):
    report = combine(content).json
    factor, u = stats.t.ppf(0.975, df), report["records"][0]["standard_error"]
    assert report["rounded_down"] == pytest.approx(
        {"df": df, "coverage_factor": factor, "expanded": factor * u}
    )


def test_people_see_that_factor_only_where_it_differs(cli, save):
    assert "rounded down to 4: ± 0.96, k = 2.78" in cli("combine --observations n", save(COUNTED)).out
    assert "rounded down" not in cli("combine", save(THREE)).out


def test_a_budget_that_is_too_long_is_refused_with_the_limit(combine):
    assert "up to 25,000 rows" in combine("name,u\n" + "a,1\n" * 25_001).refusal


@pytest.mark.parametrize("shape", ["rectangular (data sheet)", "Uniform, from the manual"])
def test_a_remark_may_follow_a_shape(combine, shape):
    (term,) = combine(f'name,Limit,Distribution\nm,0.6,"{shape}"\n').json["terms"]
    assert term["divisor"] == pytest.approx(3**0.5)


@pytest.mark.parametrize("shape", ["rectangular (full width)", "rectangular, or normal", "uniform (12)"])
def test_but_not_one_that_could_change_its_divisor(combine, shape):
    assert "gives none" in combine(f'name,Limit,Distribution\nm,0.6,"{shape}"\n').refusal
