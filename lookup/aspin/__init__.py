"""Critical values, tests and intervals for normal means and variance components when variances differ."""

from aspin.core.components.query import component_interval, component_limit
from aspin.core.errors import AccuracyWarning, TableError
from aspin.core.performance import actual_size, power
from aspin.core.query import critical_value, p_value

__version__ = "0.1.0"

__all__ = [
    "AccuracyWarning",
    "TableError",
    "actual_size",
    "component_interval",
    "component_limit",
    "critical_value",
    "p_value",
    "power",
]
