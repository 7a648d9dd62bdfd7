"""A warning that one call holds back is not lost to any other."""

import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import aspin
from aspin.core.errors import held


def divergent():
    return aspin.critical_value(2, 2, 0.2, 0.01, method="welch-aspin")


def test_tables_in_threads_leave_the_filters_as_they_were():
    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda nu: str(aspin.table("aspin", nu1=[2, nu], nu2=[3])), range(4, 20)))
    assert warnings.filters == before
    with pytest.warns(aspin.AccuracyWarning):
        divergent()


def test_one_thread_holds_only_its_own_warnings():
    with held() as caught, ThreadPoolExecutor(1) as pool:
        with pytest.warns(aspin.AccuracyWarning):
            pool.submit(divergent).result()
        assert caught == []
        divergent()
    assert [type(warning) for warning in caught] == [aspin.AccuracyWarning]


def test_only_one_module_touches_the_warnings_of_the_process():
    sources = Path(aspin.__file__).parent.rglob("*.py")
    assert [path.name for path in sources if "import warnings" in path.read_text("utf-8")] == ["errors.py"]
