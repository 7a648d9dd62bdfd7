"""Critical values, tests and intervals for normal means and variance components when variances differ."""

from aspin.core.components.query import component_interval, component_limit, total_interval
from aspin.core.errors import AccuracyWarning, TableError
from aspin.core.means.combination import combination_size
from aspin.core.means.distribution import BehrensFisher
from aspin.core.means.power import actual_size, power
from aspin.core.means.query import critical_value, p_value
from aspin.inference.components import variance_components
from aspin.inference.groups import compare_groups
from aspin.inference.linear import linear_combination
from aspin.inference.means import compare_means, compare_means_from_stats
from aspin.inference.planning import sample_size
from aspin.inference.vectors import compare_mean_vectors, compare_mean_vectors_from_stats
from aspin.printing.tables.catalogue import table

__version__ = "0.3.0"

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
