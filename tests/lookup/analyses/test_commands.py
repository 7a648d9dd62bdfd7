from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose

from aspin import (
    combination_size,
    compare_groups,
    compare_mean_vectors,
    compare_means,
    component_interval,
    critical_value,
    linear_combination,
    variance_components,
)

X, Y = [1.5, 2.25, 4.0], [6.5, 8.0, 7.25, 11.0]
LONG = "g,v\n" + "".join(f"{g},{v}\n" for g, values in (("a", X), ("b", Y)) for v in values)


def layout(shape, template="{:.1f}"):
    """A file of made-up values with a column for each axis but the last; and those values."""
    data = (
        np.random.default_rng(1).normal(5, 1, shape).round(1)
        + np.arange(shape[0])[(..., *[None] * (len(shape) - 1))]
    )
    rows = [
        ",".join([*map(str, cell[:-1]), template.format(data[cell])]) for cell in product(*map(range, shape))
    ]
    np.random.default_rng(2).shuffle(rows)
    return "\n".join([",".join([*"abc"[: len(shape) - 1], "y"]), *rows]), data


def residual_squares(data, *terms):
    """By least squares on indicator columns: a route that shares nothing with the product's."""
    index = np.indices(data.shape).reshape(data.ndim, -1)
    codes = [np.unique(index[list(term)], axis=1, return_inverse=True)[1].ravel() for term in terms]
    design = np.hstack([np.ones((data.size, 1)), *(np.eye(code.max() + 1)[code] for code in codes)])
    return np.sum((data.ravel() - design @ np.linalg.lstsq(design, data.ravel())[0]) ** 2)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (LONG, "--value v --group g"),
        (LONG + "c,3\nc,4\n", "--value v --group g --groups A B"),
        ("a,b\n1.5,6.5\n2.25,8\n4,7.25\n,11\n", ""),
        ("id,b,a\n1,6.5,1.5\n2,8,2.25\n3,7.25,4\n4,11\n", "--columns a b"),
    ],
)
def test_means_in_each_arrangement(cli, save, content, options):
    (record,) = cli("means", save(content), options, "--format json").records
    result = compare_means(X, Y)
    expected = [result.estimate, result.pvalue, *result.confidence_interval(), 3, 4]
    assert_allclose([record[key] for key in ("estimate", "p_value", "low", "high", "n1", "n2")], expected)


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (LONG + "c,3\nc,4\n", "--control z", "there is no group 'z'"),
        (LONG + "c,3\n", "--groups a c", "group 'c' has one observation"),
        (LONG, "--groups a z", "there is no group 'z'"),
        (LONG, "--groups a A", "names 'a' twice"),
        ("g,v\na,4\na,4\nb,9\nb,9\n", "", "both variances are zero"),
    ],
)
def test_means_refusals(cli, save, content, options, cause):
    assert cause in cli("means --value v --group g", save(content), options).refusal


def test_vectors(cli, save):
    x, y = np.random.default_rng(0).normal(size=(2, 21, 2)).round(2)
    rows = [f"{g},note,{a},{b},{a}" for g, sample in (("p", x), ("q", y)) for a, b in sample]
    path = save("\n".join(["g,remark,u,v,again", *rows]))
    for record in cli("vectors --group g --value u --value v --format json", path).records:
        expected = compare_mean_vectors(x, y, method=record["method"])
        assert record["p_value"] == pytest.approx(expected.pvalue)
        assert [record["low_u"], record["low_v"]] == pytest.approx(expected.confidence_interval().low)
    few = cli("vectors --group g --value u --value v --skip-rows 2..16 --format json", path).records
    assert [record["method"] for record in few if record["reliable"]] == ["banerjee", "calibrated"]
    assert "column 'again' repeats" in cli("vectors --group g", path).refusal


@pytest.mark.filterwarnings("ignore::aspin.AccuracyWarning")
@pytest.mark.parametrize(
    ("shape", "options", "terms", "dfs", "divisors", "against"),
    [
        ((5, 4), "", [(0,)], [4, 15], [4], [1]),
        ((4, 3, 2), "--factor b --nested", [(0,), (0, 1)], [3, 8, 12], [6, 2], [1, 2]),
        ((4, 3, 1), "--factor b --nested", [(0,)], [3, 8], [3], [1]),
        ((4, 3, 2), "--factor b", [(0,), (1,), (0, 1)], [3, 2, 6, 12], [6, 8, 2], [2, 2, 3]),
        ((4, 3, 1), "--factor b", [(0,), (1,)], [3, 2, 6], [3, 4], [2, 2]),
    ],
)
def test_components_of_each_layout(cli, save, shape, options, terms, dfs, divisors, against):
    content, data = layout(shape)
    records = cli("components --value y --factor a --format json", options, save(content)).records
    squares = -np.diff([*(residual_squares(data, *terms[:k]) for k in range(len(terms) + 1)), 0])
    assert [r["df"] for r in records] == dfs
    assert_allclose([r["sum_of_squares"] for r in records], squares)
    ms = squares / dfs
    for k, (divisor, j) in enumerate(zip(divisors, against, strict=True)):
        expected = [
            (ms[k] - ms[j]) / divisor,
            *component_interval(ms[k], ms[j], dfs[k], dfs[j], divisor=divisor),
        ]
        assert_allclose([records[k][key] for key in ("estimate", "low", "high")], expected)


def test_shared_leading_digits_cost_nothing(cli, save):
    def squares(template):
        outcome = cli("components --value y --factor a --format json", save(layout((5, 4), template)[0]))
        return [r["sum_of_squares"] for r in outcome.records]

    assert_allclose(squares("1000000000000000{:04.1f}"), squares("{:.1f}"), rtol=1e-12)


def test_unequal_counts_are_noted_and_an_empty_cell_is_named(cli, save):
    assert "the cell means were analysed" in cli("components --value v --factor g", save(LONG)).out
    path = save("a,b,y\n1,p,1\n1,q,2\n2,r,4\n2,s,7\n2,p,NA\n")
    message = cli("components --value y --factor a --factor b", path).refusal
    assert "1/r, 1/s" in message and "--nested" in message and "Dropped 1 row" in message


def test_replicates_side_by_side(cli, save):
    table = [[1.2, 1.5], [2.7, 2.1], [0.4, np.nan], [3.3, 3.9], [1.9, 1.1]]
    path = save("part,trial1,trial2\n" + "".join(f"p{k},{a},{b}\n" for k, (a, b) in enumerate(table)))
    report = cli(
        "components --value trial1 --value trial2 --factor part --method mls --format json", path
    ).json
    expected = variance_components(table, method="mls")
    assert report["observations"] == 9 and report["total"]["high"] == pytest.approx(expected.total.high)
    assert [r["low"] for r in report["records"]] == pytest.approx([c.low for c in expected.components])


def test_many_groups_in_every_arrangement(cli, save, tmp_path):
    third = [3.0, 5.5, 4.25]
    expected = compare_groups(X, Y, third, adjust="holm")
    summaries = " ".join(f"--stats {np.mean(x)} {np.std(x, ddof=1)} {len(x)}" for x in (X, Y, third))
    wide = "a,b,c\n1.5,6.5,3\n2.25,8,5.5\n4,7.25,4.25\n,11,\n"
    for given in ([save(LONG + "c,3\nc,5.5\nc,4.25\n")], [save(wide, "wide.csv")], [summaries]):
        records = cli("means --adjust holm --format json --plot", tmp_path / "a.svg", *given).records
        assert_allclose([r["p_value"] for r in records], expected.pvalue[np.triu_indices(3, 1)])
        assert_allclose(
            [r["low"] for r in records], expected.confidence_interval().low[np.triu_indices(3, 1)]
        )
    assert "2 − 3" in (tmp_path / "a.svg").read_text(encoding="utf-8")
    first, _ = cli("means --control b --format json", save(wide)).records
    assert (first["group1"], first["group2"], first["nu1"], first["nu2"]) == ("a", "b", 2, 3)
    assert first["critical_value"] == pytest.approx(
        critical_value(2, 3, first["c"], 0.025, method="calibrated")
    )


BUDGET = "name,estimate,standard_error,df,weight\nrun,10,0.6,2,1\nscale,3,0.4,inf,-2\n"


@pytest.mark.filterwarnings("ignore::aspin.AccuracyWarning")
def test_a_budget(cli, save):
    report = cli("combine --format json", save(BUDGET)).json
    factors = {r["method"]: r["coverage_factor"] for r in report["records"]}
    assert [term["share"] for term in report["terms"]] == pytest.approx([0.36, 0.64])
    assert (report["records"][0]["estimate"], report["records"][0]["df"]) == pytest.approx((4, 2 / 0.36**2))
    assert factors == pytest.approx(
        {name: critical_value(2, np.inf, 0.36, method=name) for name in factors}, nan_ok=True
    )
    assert "write inf" in cli("combine", save(BUDGET.replace("inf", ""))).refusal
    assert "--skip-rows 4" in cli("combine", save(BUDGET + "Ergebnis,4,1.0,15,1\n")).refusal


@pytest.mark.parametrize(
    ("name", "options", "estimates"),
    [
        ("dyestuff", "--value Yield --factor Batch", [1764.05, 2451.25]),
        ("dyestuff2", "--value Yield --factor Batch", [-1.3219, 14.9459]),
        ("pastes", "--value strength --factor batch --factor cask --nested", [1.6573, 8.4337, 0.678]),
        ("penicillin", "--value diameter --factor plate --factor sample", [0.7169, 3.7309, 0.3024]),
    ],
)
def test_published_components(cli, reference_data, name, options, estimates):
    records = cli("components --format json", reference_data / f"{name}.csv", options).records
    assert_allclose([r["estimate"] for r in records], estimates, atol=1e-4)


@pytest.mark.slow
def test_published_comparisons(cli, reference_data):
    options = "--value weight --group feed --groups horsebean linseed --method satterthwaite --format json"
    (record,) = cli("means", reference_data / "chickwts.csv", options).records
    assert (record["statistic"], record["p_value"]) == pytest.approx((-3.0172, 0.006869), rel=1e-4)
    assert len(cli("means --format json", reference_data / "chickwts.csv").records) == 15
    for name in ("midge", "flea_beetles"):
        records = cli("vectors --group species --format json", reference_data / f"{name}.csv").records
        assert all(r["statistic"] > r["critical_value"] for r in records) and len(records) == 7


@pytest.mark.slow
def test_a_contrast_from_a_file_and_from_stats(cli, save, tmp_path):
    groups = [X, Y, [3.0, 5.5, 4.25]]
    errors = [np.std(x, ddof=1) / len(x) ** 0.5 for x in groups]
    summaries = " ".join(f"--stats {np.mean(x)} {np.std(x, ddof=1)} {len(x)}" for x in groups)
    for text, weights in (("-1,1/2,1/2", [-1, 0.5, 0.5]), ("1,0,2", [1, 0, 2])):
        expected = linear_combination(
            list(map(np.mean, groups)), errors, [2, 3, 2], weights, method="calibrated"
        )
        for given in (save(LONG + "c,3\nc,5.5\nc,4.25\n"), summaries):
            (record,) = cli(
                "means --format json --contrast", text, given, "--plot", tmp_path / "a.svg"
            ).records
            assert_allclose(
                [record[key] for key in ("p_value", "low", "high")],
                [expected.pvalue, *expected.confidence_interval()],
                rtol=1e-6,
            )
    assert "a weight for each of the 3 groups, got 2" in cli("means --contrast 1,-1", summaries).refusal


@pytest.mark.slow
def test_an_audit_of_three_terms_says_where_the_worst_size_is(cli):
    first, second = cli("audit 2 9 inf --method satterthwaite --method calibrated --format json").records
    shares = [first[f"worst_true_share{k}"] for k in (1, 2, 3)]
    assert first["greatest_size"] == pytest.approx(
        combination_size([2, 9, np.inf], shares, method="satterthwaite")
    )
    assert first["greatest_size"] / 0.05 == pytest.approx(1.57, abs=0.02) and second["greatest_size"] < 0.0505


def test_two_factors_make_four_groups(cli, save):
    rows = [f"{a},{b},{k + 3 * (a == b == 'y')}" for a in "xy" for b in "xy" for k in (1, 2, 4)]
    path = save("\n".join(["a,b,v", *rows]))
    report = cli("means --value v --group a --group b --contrast 1,-1,-1,1 --format json", path).json
    assert report["groups"][1]["group"] == "x / y" and report["records"][0]["estimate"] == pytest.approx(3)


@pytest.mark.parametrize("more", ["", "--contrast 1,-1", "--stats 9 1 4"])
def test_the_degrees_of_freedom_are_shown_for_a_method_that_has_them(cli, more):
    command = f"means --stats 5 1 6 --stats 7 2 9 {more} --method"
    # Satterthwaite's formula by hand: (1/6 + 4/9)² / ((1/6)²/5 + (4/9)²/8) = 12.35.
    assert " 12.35 " in cli(command, "satterthwaite").out
    assert " df " not in cli(command, "calibrated").out


@pytest.mark.parametrize("command", ["means", "components", "vectors"])
def test_a_shell_completes_the_name_of_the_file(cli, capsys, monkeypatch, command):
    for name, value in {"_ASPIN_COMPLETE": "bash_complete", "COMP_WORDS": f"aspin {command} ex"}.items():
        monkeypatch.setenv(name, value)
    monkeypatch.setenv("COMP_CWORD", "2")
    with pytest.raises(SystemExit):
        cli()
    assert capsys.readouterr().out == "file,ex\n"
