from pathlib import Path

import coverage_table
import pytest

pytestmark = pytest.mark.slow


def test_the_manual_has_the_true_tails():
    page = Path(__file__).parents[2] / "docs" / "variance-methods.md"
    assert "\n".join(coverage_table.lines()) in page.read_text(encoding="utf-8")
