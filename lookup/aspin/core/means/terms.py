"""The limit on the number of terms that a method can combine.

A difference of two means has two terms, and a contrast or an uncertainty budget may have many. Each method
states its own limit, as `most_terms`. This module applies those limits for the functions and the commands.
"""

from collections.abc import Sequence

import numpy as np

from aspin.core.means.method import Method
from aspin.core.means.methods import METHODS
from aspin.core.numerics.arrays import Array, Values
from aspin.core.numerics.student import NORMAL_DF


def able_methods(dfs: Sequence[Values] | Array) -> list[str]:
    """Return the names of the methods that can combine terms with these degrees of freedom."""
    return [name for name, method in METHODS.items() if _count(method, dfs) <= method.most_terms]


def check_terms(method: Method, dfs: Sequence[Values] | Array) -> None:
    """Raise `ValueError`, naming the methods that would do, if these terms are too many for the method."""
    # This is the usual case, and it spares a pass over the degrees of freedom.
    if len(dfs) <= method.most_terms:
        return
    count = _count(type(method), dfs)
    if count > method.most_terms:
        terms = "terms" if method.counts_known else "terms with finite degrees of freedom"
        raise ValueError(
            f"method {method.name!r} takes at most {method.most_terms} {terms}, not {count}; "
            f"use one of {', '.join(able_methods(dfs))}"
        )


def _count(method: type[Method], dfs: Sequence[Values] | Array) -> int:
    """Return how many of the terms count towards the method's limit.

    Some methods do not count a term whose variance is known, which is one on infinite degrees of freedom.
    """
    if method.counts_known:
        return len(dfs)
    return sum(bool(np.any(nu < NORMAL_DF)) for nu in dfs)
