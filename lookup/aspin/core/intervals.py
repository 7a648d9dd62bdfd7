"""The pair of limits that every kind of result gives."""

from typing import Generic, NamedTuple

from aspin.core.numerics.arrays import Shaped


class ConfidenceInterval(NamedTuple, Generic[Shaped]):
    """Lower and upper confidence limits: floats, or arrays of one shape."""

    low: Shaped
    high: Shaped
