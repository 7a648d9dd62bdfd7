import sys

import pytest


@pytest.mark.slow
def test_audit(cli, tmp_path):
    records = {
        r["method"]: r for r in cli("audit 2 20 --alpha 1% --format json --plot", tmp_path / "a.png").records
    }
    assert records["satterthwaite"]["greatest_size"] == pytest.approx(0.032, abs=5e-4)
    assert records["calibrated"]["greatest_size"] <= 0.0101
    assert records["calibrated"]["mean_width"] < records["banerjee"]["mean_width"] == 1
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_a_plot_without_matplotlib_says_what_to_install(cli, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert "pip install matplotlib" in cli("audit 5 5 --method banerjee --plot", tmp_path / "a.png").refusal


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("audit 0 5", "nu1 must be"),
        ("audit 5 5 --method banerjee --plot /no/such/folder/a.png", "/no/such/folder"),
    ],
)
def test_bad_input_gets_one_line(cli, words, cause):
    assert cause in cli(words).refusal


def test_too_many_terms_are_refused_with_the_limit(cli):
    assert "up to 200 terms" in cli("audit", ["5"] * 201).refusal


@pytest.mark.slow
def test_a_plot_from_quick_tables_says_so(cli, request, tmp_path):
    quick, plot = request.config.rootpath / "tests" / "promises" / "format3", tmp_path / "a.svg"
    assert cli("audit 4 9 --method calibrated --tables", quick, "--plot", plot).status == 0
    assert "from quick tables" in plot.read_text(encoding="utf-8")
