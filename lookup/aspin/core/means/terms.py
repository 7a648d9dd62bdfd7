"""Which methods take so many terms."""

from collections.abc import Sequence

import numpy as np

from aspin.core.means.method import Method
from aspin.core.means.methods import METHODS
from aspin.core.numerics.arrays import Array, Values
from aspin.core.numerics.student import NORMAL_DF


def able_methods(dfs: Sequence[Values] | Array) -> list[str]:
    """The names of the methods that take terms with these degrees of freedom."""
    return [name for name, method in METHODS.items() if _count(method, dfs) <= method.most_terms]


def check_terms(method: Method, dfs: Sequence[Values] | Array) -> None:
    """Raise `ValueError`, naming the methods that would do, if these terms are too many."""
    if len(dfs) > method.most_terms and (count := _count(type(method), dfs)) > method.most_terms:
        terms = "terms" if method.counts_known else "terms with finite degrees of freedom"
        raise ValueError(
            f"method {method.name!r} takes at most {method.most_terms} {terms}, not {count}; "
            f"use one of {', '.join(able_methods(dfs))}"
        )


def _count(method: type[Method], dfs: Sequence[Values] | Array) -> int:
    return len(dfs) if method.counts_known else sum(bool(np.any(nu < NORMAL_DF)) for nu in dfs)
