from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from aspin import actual_size, compare_mean_vectors
from aspin_generator.mathematics import yao
from aspin_generator.papers import PAPERS

pytestmark = pytest.mark.slow

PAGE = (Path(__file__).parents[2] / "docs" / "papers.md").read_text(encoding="utf-8")


def test_every_figure_is_reproduced_or_accounted_for():
    figures = [figure for paper in PAPERS for figure in paper()]
    assert [figure for figure in figures if figure.agrees == bool(figure.cause)] == []
    errata = [f for f in figures if f.marked[-1] in "mnu"]
    assert errata and [f for f in errata if f"{f.item} | {f.printed} |" not in PAGE] == []
    counts = Counter(f.cause for f in figures if f.cause and f not in errata)
    assert [cause for cause, count in counts.items() if f"| {cause} | {count} |" not in PAGE] == []
    assert f"recomputes {len(figures)} figures" in PAGE


def test_bartletts_decomposition_has_wisharts_moments():
    w = yao.wishart(np.random.default_rng(0), 5.5, 3, 200_000)
    np.testing.assert_allclose(w.mean(axis=0), 5.5 * np.eye(3), atol=0.03)
    np.testing.assert_allclose(w.var(axis=0), 5.5 * (1 + np.eye(3)), rtol=0.03)


def test_one_variable_gives_the_size_that_quadrature_does():
    (size,) = yao.true_sizes(3, 12, [0.8], ["yao"], [0.05], 100_000, 0)
    assert size.estimate == pytest.approx(
        actual_size(3, 12, 0.8, method="satterthwaite"), abs=4 * size.standard_error
    )


@pytest.mark.filterwarnings("ignore::aspin.AccuracyWarning")
def test_three_variables_against_plain_rejections():
    rng, shares, count = np.random.default_rng(1), np.array([0.2, 0.9, 0.95]), 4000
    x, y = (
        rng.normal(size=(count, 5, 3)) * np.sqrt(5 * shares),
        rng.normal(size=(count, 13, 3)) * np.sqrt(13 * (1 - shares)),
    )
    rate = np.mean(
        [compare_mean_vectors(a, b, method="james").pvalue < 0.2 for a, b in zip(x, y, strict=True)]
    )
    (size,) = yao.true_sizes(4, 12, shares, ["james"], [0.2], 50_000, 0)
    assert size.estimate > 0.25 and size.estimate == pytest.approx(rate, abs=3.5 * (0.2 / count) ** 0.5)


def test_the_simulate_command(generate):
    sizes = {r["method"]: r["estimate"] for r in generate("simulate 6 12 0.1 0.9 --format json").records}
    # Ours, from a separate simulation of 400,000 draws. Yao's Table 1 prints 0.0435 and 0.0528.
    assert (sizes["yao"], sizes["james"]) == pytest.approx((0.0486, 0.0585), abs=8e-4)
    assert list(sizes)[-2:] == ["banerjee", "calibrated"] and sizes["banerjee"] < sizes["calibrated"] < 0.05
