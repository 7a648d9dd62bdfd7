"""The confidence interval that the lookup and every analysis return."""

from typing import Generic, NamedTuple

from aspin.core.numerics.arrays import Shaped


class ConfidenceInterval(NamedTuple, Generic[Shaped]):
    """The lower and the upper confidence limit. They are floats, or arrays of one shape."""

    low: Shaped
    high: Shaped
