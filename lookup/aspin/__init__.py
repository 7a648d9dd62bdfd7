"""Critical values, tests and intervals for normal means and variance components when variances differ."""

from importlib import import_module
from typing import TYPE_CHECKING

from aspin.core.components.query import component_interval, component_limit, total_interval
from aspin.core.errors import AccuracyWarning, TableError
from aspin.core.means.combination import combination_size
from aspin.core.means.distribution import BehrensFisher
from aspin.core.means.power import actual_size, power
from aspin.core.means.query import critical_value, p_value
from aspin.printing.tables.catalogue import table

__version__ = "0.5.0"

__all__ = [
    "AccuracyWarning",
    "BehrensFisher",
    "TableError",
    "actual_size",
    "combination_size",
    "compare_groups",
    "compare_mean_vectors",
    "compare_mean_vectors_from_stats",
    "compare_means",
    "compare_means_from_stats",
    "component_interval",
    "component_limit",
    "critical_value",
    "linear_combination",
    "p_value",
    "power",
    "sample_size",
    "table",
    "total_interval",
    "variance_components",
]

# The module of each analysis's public functions. It is imported on first use, so that a lookup loads none.
_ANALYSES = {
    "compare_groups": "aspin.analyses.means.mathematics.many_groups",
    "compare_mean_vectors": "aspin.analyses.vectors.mathematics.two_samples",
    "compare_mean_vectors_from_stats": "aspin.analyses.vectors.mathematics.two_samples",
    "compare_means": "aspin.analyses.means.mathematics.two_samples",
    "compare_means_from_stats": "aspin.analyses.means.mathematics.two_samples",
    "linear_combination": "aspin.analyses.budget.mathematics",
    "sample_size": "aspin.analyses.planning.mathematics",
    "variance_components": "aspin.analyses.components.mathematics.function",
}

if TYPE_CHECKING:
    from aspin.analyses.budget.mathematics import linear_combination
    from aspin.analyses.components.mathematics.function import variance_components
    from aspin.analyses.means.mathematics.many_groups import compare_groups
    from aspin.analyses.means.mathematics.two_samples import compare_means, compare_means_from_stats
    from aspin.analyses.planning.mathematics import sample_size
    from aspin.analyses.vectors.mathematics.two_samples import (
        compare_mean_vectors,
        compare_mean_vectors_from_stats,
    )
else:
    # Hidden from type checkers, which would otherwise accept any misspelt name.

    def __getattr__(name: str) -> object:
        if name not in _ANALYSES:
            raise AttributeError(f"module 'aspin' has no attribute {name!r}")
        function = getattr(import_module(_ANALYSES[name]), name)
        globals()[name] = function
        return function

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
