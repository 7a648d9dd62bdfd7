"""The one search for p-values: that it serves any rule, agrees in its two forms, and takes few steps."""

import ast
import os
import signal
import threading
from functools import reduce
from math import inf
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import aspin
from aspin import critical_value, p_value
from aspin.core import store
from aspin.core.means import methods, search
from aspin.core.means.method import Method
from aspin.core.means.variances import Variances
from aspin.core.numerics import products, student

SEARCHED = ["calibrated", "behrens-fisher", "banerjee", "cochran-cox"]


def hard_cases(size, decades):
    """Return ν₁, ν₂, c and α, with the ends of every range among them."""
    rng = np.random.default_rng(33)
    nu1, nu2 = np.where(
        rng.random((2, size)) < 0.4,
        rng.choice([1, 2, 7, inf], (2, size)),
        np.exp(rng.uniform(0, 6, (2, size))),
    )
    c = np.choose(
        rng.integers(3, size=size),
        [rng.random(size), rng.choice([0, 1], size), 0.1 ** rng.uniform(0, 20, size)],
    )
    return nu1, nu2, c, 0.1 ** (decades * rng.random(size) ** 3)


class SmallerSample(Method):
    """The example in docs/architecture.md, which gives nothing but its critical value."""

    def quantile(self, p, variances):
        return student.quantile(reduce(np.minimum, variances.nu), p)


@pytest.mark.parametrize("size", [5, 200])
def test_a_method_need_give_only_its_critical_value(size):
    nu1, nu2, c, alpha = hard_cases(size, 100)
    statistic = -stats.norm.ppf(alpha / 2)
    tails = SmallerSample({}).tail(statistic, Variances((nu1, nu2), (c, 1 - c)))
    assert_allclose(tails, stats.t.sf(statistic, np.minimum(nu1, nu2)), rtol=1e-8)


@pytest.mark.parametrize("method", SEARCHED)
def test_both_forms_invert_the_critical_value(method):
    # The tolerances are those of docs/accuracy.md, "P-values, size and power".
    *design, alpha = hard_cases(1500, 14 if method == "behrens-fisher" else 290)
    statistic = critical_value(*design, alpha, method=method)
    assert_allclose(p_value(statistic, *design, method=method), alpha, rtol=3e-7)
    alone = [p_value(*case, method=method) for case in zip(statistic[:200], *design, strict=False)]
    assert_allclose(alone, alpha[:200], rtol=1e-8)


@pytest.mark.parametrize("method", SEARCHED[:2])
@pytest.mark.parametrize("release", ["format1", "format3"])
def test_older_and_quick_tables_are_searched_too(monkeypatch, method, release):
    monkeypatch.setenv("ASPIN_TABLES", str(Path(__file__).parents[2] / "promises" / release))
    *design, alpha = hard_cases(200, 16)
    statistic = critical_value(*design, alpha, method=method)
    assert_allclose(p_value(statistic, *design, method=method), alpha, rtol=3e-7)


@pytest.mark.parametrize("method", [*SEARCHED, "welch-aspin"])
@pytest.mark.filterwarnings("ignore::aspin.AccuracyWarning")
def test_ordinary_designs_need_about_three_values_of_the_rule(monkeypatch, method):
    asked, plain = [], search.tail

    def counted(rule, *args, **options):
        return plain(lambda z, which: (asked.append(z.size), rule(z, which))[1], *args, **options)

    monkeypatch.setattr(search, "tail", counted)
    rng = np.random.default_rng(0)
    p_value(2 * rng.standard_normal(500), *rng.integers(5, 100, (2, 500)), rng.random(500), method=method)
    assert 500 < sum(asked) < 500 * 3.6 and len(asked) <= 7


@pytest.mark.filterwarnings("ignore::aspin.AccuracyWarning")
def test_a_series_that_is_nearly_flat_at_its_crossing():
    # Here V changes by 7e-6 when p changes by a thousandth. Release 0.4 was off by 2e-5 in p.
    statistic, design = 1.0243869632257827, (1, 6.857584184128454, 0.4231436066178227)
    for p in (
        p_value(statistic, *design, method="welch-aspin"),
        *p_value([statistic] * 2, *design, method="welch-aspin"),
    ):
        assert critical_value(*design, p, method="welch-aspin") == pytest.approx(statistic, rel=1e-11)


@pytest.mark.slow
@pytest.mark.parametrize("method", SEARCHED[:2])
def test_a_block_that_is_cut_into_parts(method):
    """One design has enough elements to be fitted, a few have hundreds, and a thousand have one each."""
    rng = np.random.default_rng(1)
    nu = np.hstack([np.full((2, 4500), 6), rng.integers(7, 12, (2, 18_000)), rng.uniform(1, 50, (2, 1000))])
    nu1, nu2 = rng.permutation(nu, axis=1)
    c, alpha = rng.random(nu1.size), 0.1 ** rng.uniform(0, 6, nu1.size)
    statistic = critical_value(nu1, nu2, c, alpha, method=method)
    alone = [critical_value(*case, method=method) for case in zip(nu1[:300], nu2, c, alpha, strict=False)]
    assert_allclose(statistic[:300], alone, rtol=1e-12)
    assert_allclose(p_value(statistic, nu1, nu2, c, method=method), alpha, rtol=5e-6)


@pytest.mark.parametrize("shape", [(1, 53, 20_000), (700, 122, 520), (110, 676, 9), (3, 4, 5)])
def test_no_tile_of_a_product_is_large_enough_for_threads(monkeypatch, shape):
    rng, sizes, matmul = np.random.default_rng(0), [], np.matmul
    left, right = rng.random(shape[:2]), rng.random(shape[1:])
    monkeypatch.setattr(
        np, "matmul", lambda a, b, out: (sizes.append(a.size * b.shape[1]), matmul(a, b, out))[1]
    )
    assert_allclose(products.product(left, right), left @ right, rtol=1e-13)
    # OpenBLAS gives a product one thread for each 2¹⁸ multiplications.
    assert max(sizes) < 2 * 2**18


@pytest.mark.parametrize("numbers", [[2] * 50, [0] * 900 + [3] * 900, [1, 2, 3], [0, 0, 2, 3, 5]])
def test_a_product_with_a_matrix_for_each_column(numbers):
    rng = np.random.default_rng(0)
    matrices, columns = rng.random((6, 4, 7)), rng.random((7, len(numbers)))
    expected = np.einsum("nij,jn->in", matrices[numbers], columns)
    assert_allclose(products.product_by_column(matrices, np.array(numbers), columns), expected, rtol=1e-13)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_fork_during_another_threads_first_lookup(monkeypatch):
    series = methods.METHODS["welch-aspin"](store.current_folder())
    inside, forked, parent = threading.Event(), threading.Event(), os.getpid()
    read = aspin.core.means.methods.welch_aspin.ErrorMap

    def paused(*args):
        if os.getpid() == parent:
            inside.set()
            forked.wait()
        return read(*args)

    def look_up():
        return series.unreliable(np.float64(0.005), Variances((2.0, 2.0), (0.5, 0.5)))

    monkeypatch.setattr("aspin.core.means.methods.welch_aspin.ErrorMap", paused)
    thread = threading.Thread(target=look_up)
    thread.start()
    assert inside.wait(60)
    if (child := os.fork()) == 0:
        try:
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            signal.alarm(30)
            os._exit(0 if look_up() else 1)
        finally:
            os._exit(2)
    forked.set()
    thread.join()
    assert os.waitpid(child, 0)[1] == 0


@pytest.mark.slow
def test_no_public_function_holds_a_lock_that_a_fork_could_inherit():
    package = Path(aspin.__file__).parent
    # Only the commands read files.
    for path in {*package.rglob("*.py")} - {*package.glob("reading/**/*.py")}:
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        names = {getattr(node, field, None) for node in nodes for field in ("name", "attr")}
        assert not names & {"cached_property", "Lock", "RLock"}, path
