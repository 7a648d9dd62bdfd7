"""The registry of methods for mean vectors, and the warning for those that are approximations.

A method is a function that takes a `Problem`, and returns the `Law` that its statistic is judged by.
"""

from collections.abc import Callable

from aspin.analyses.vectors.mathematics import ellipsoids, laws
from aspin.analyses.vectors.mathematics.laws import Law, Problem
from aspin.core.errors import AccuracyWarning, warn

APPROXIMATIONS: dict[str, Callable[[Problem], Law]] = {
    "yao": laws.yao,
    "james": laws.james,
    "johansen": laws.johansen,
    "nel-van-der-merwe": laws.nel_van_der_merwe,
    "krishnamoorthy-yu": laws.krishnamoorthy_yu,
}
METHODS: dict[str, Callable[[Problem], Law]] = {
    **APPROXIMATIONS,
    "banerjee": ellipsoids.BanerjeeEllipsoid,
    "calibrated": ellipsoids.CalibratedEllipsoid,
}

# In simulation, an approximation's worst size depends on little but the smaller sample's degrees of freedom
# for each variable. With this many, a 5% test rejects up to about 6% of the time; with fewer, the excess
# grows quickly, and so we warn.
_LEAST_DF_PER_VARIABLE = 5
# These methods depend on the variables' units. One variable with large numbers can then decide the degrees of
# freedom for all p of them, so the samples must be p times as large before the warning stops.
_NOT_INVARIANT = frozenset({"nel-van-der-merwe"})


def warn_if_unreliable(method: str, problem: Problem) -> None:
    """Warn of an approximation on samples so small that it can miss its level badly."""
    p = problem.p
    fewer = min(problem.f)
    enough = _LEAST_DF_PER_VARIABLE * p
    if method in APPROXIMATIONS and fewer < enough:
        # The message names no method, so that a command that runs all five prints it only once.
        _warn("the approximate tests of mean vectors", p, enough)
    elif method in _NOT_INVARIANT and fewer < p * enough:
        _warn(f"{method}, which depends on the variables' units,", p, p * enough)


def _warn(subject: str, p: int, enough_df: int) -> None:
    warn(
        f"with {p} variable(s) and fewer than {enough_df + 1} observations in a group, {subject} can reject "
        "far too often; method 'calibrated' holds its level",
        AccuracyWarning,
    )
