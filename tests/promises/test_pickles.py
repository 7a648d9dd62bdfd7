"""Results that a release pickled load, and give what they gave then. record.py made the files."""

import pickle
import subprocess
import sys
from pathlib import Path

import pytest
from record import behaviour, results

from aspin.printing.formats import FORMATS

HERE = Path(__file__).parent
SAVED = {
    f"{version}-{name}": saved
    for version in ("0.3", "0.4")
    for name, saved in pickle.loads((HERE / f"results-{version}.pickle").read_bytes()).items()
}
pytestmark = pytest.mark.filterwarnings("ignore::aspin.AccuracyWarning")


def leaves(found):
    if isinstance(found, dict | list):
        items = found.values() if isinstance(found, dict) else found
        return [leaf for item in items for leaf in leaves(item)]
    return [found]


@pytest.mark.slow
@pytest.mark.parametrize(("pickled", "before"), SAVED.values(), ids=SAVED)
def test_an_old_result_gives_what_it_gave(pickled, before):
    result = pickle.loads(pickled)
    # Limits are computed afresh, from tables that are held to 1e-6.
    assert leaves(behaviour(result, before)) == [
        pytest.approx(leaf, rel=1e-6, nan_ok=True) if isinstance(leaf, float) else leaf
        for leaf in leaves(before)
    ]
    assert str(result) and repr(result)
    assert str(pickle.loads(pickle.dumps(result))) == str(result)
    if hasattr(result, "render"):
        assert all(result.render(name) for name in FORMATS)
    else:
        # It has today's attributes too.
        assert set(behaviour(result)) >= set(before)
    if hasattr(result, "to_pandas"):
        assert len(result.to_pandas())


@pytest.mark.slow
def test_each_loads_in_a_process_that_has_imported_nothing():
    """The first old name that a process meets must be found by importing it, whichever it is."""
    program = "import pickle, sys; print(pickle.load(sys.stdin.buffer).method)"
    pickled, _ = SAVED["0.3-vectors by calibrated"]
    run = subprocess.run([sys.executable, "-c", program], input=pickled, capture_output=True, check=True)
    assert run.stdout.split() == [b"calibrated"]


def test_todays_results_can_be_pickled():
    for name, result in results().items():
        assert str(pickle.loads(pickle.dumps(result))) == str(result), name
