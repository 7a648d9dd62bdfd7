"""The guard that every public function calls before it pairs its arguments by position.

NumPy drops labels and units without a word, so two tables whose columns are in different orders would be
compared crosswise, and grams would be compared with milligrams. `check_pairing` warns of the first and
refuses the second. It never reorders or converts anything: a call that it lets through computes exactly what
it would on plain arrays. `labels.py` and `units.py` read the arguments for it.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import partial, reduce
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from aspin.core.arguments import labels, units
from aspin.core.arguments.labels import Labelled
from aspin.core.arguments.units import BARE_TYPES, is_bare
from aspin.core.errors import warn
from aspin.core.numerics.arrays import Array


class Measured(NamedTuple):
    """An argument's name and units, and whether it is a difference of values on the scale of the data."""

    name: str
    units: Array
    is_difference: bool


@dataclass(frozen=True, eq=False)
class Pairing:
    """The labels and units of a call. A result keeps them, to check the arguments of its own methods."""

    labelled: tuple[Labelled, ...] = ()
    measured: tuple[Measured, ...] = ()


NOTHING_TO_PAIR = Pairing()


def check_pairing(
    arguments: Mapping[str, Any],
    *,
    values: Collection[str] = (),
    differences: Collection[str] = (),
    covariances: Collection[str] = (),
    replicates: Mapping[str, Collection[int]] | None = None,
    keepdims: bool = False,
    terms: Collection[str] = (),
    weights: str | None = None,
    earlier: Pairing = NOTHING_TO_PAIR,
) -> Pairing:
    """Raise `ValueError` if the arguments' units differ, and warn, once, if their labels disagree.

    A plain number is taken to be in the unit of the quantities beside it. That a level or a number of degrees
    of freedom has no unit is checked by its `Domain`, and not here.

    Parameters
    ----------
    arguments : mapping
        Every argument that is paired, by its name, just as the user gave it. They broadcast together, except
        as `replicates` and `terms` say. The other parameters name some of them.
    values : collection of str
        Those that must have one unit, such as two samples, or two mean squares.
    differences : collection of str
        Those that are differences of such values, such as a standard deviation or `null`. They must have
        that unit too, but beside values in °C they may be in kelvins.
    covariances : collection of str
        Matrices with a row and a column for each of the values, whose units are the products of theirs.
    replicates : mapping
        For each sample, the axes that its replicates lie along. These are summarised before anything is
        paired, so their labels do not matter, and the unit must not change along them.
    keepdims : bool
        Whether the replicates' axes keep their places when they are summarised.
    terms : collection of str
        Those whose last axis runs over the terms of a sum. The other arguments are paired with the sum.
    weights : str, optional
        The one of `terms` that multiplies the others. It may have any units that give the products one unit.
    earlier : Pairing
        What an earlier call returned, when a method of its result takes arguments of its own.
    """
    # The first test spares a call on scalars, the commonest kind, a function call for each argument.
    if BARE_TYPES.issuperset(map(type, arguments.values())) or all(map(is_bare, arguments.values())):
        return earlier

    replicates = replicates or {}
    labelled: dict[str, list[Labelled]] = {}
    units_of: dict[str, Array] = {}
    for name, value in arguments.items():
        axes = replicates.get(name, ())
        labelled[name] = [part.without(axes, keepdims) for part in labels.read(name, value)]
        if name in covariances:
            labelled[name] = [axis for part in labelled[name] for axis in part.each_axis()]
        if (found := units.separate(value)[1]) is not None:
            units_of[name] = _one_unit_along(axes, f"the values of {name}", found, keepdims)

    measured = [
        Measured(name, found, name in differences)
        for name, found in units_of.items()
        if name in values or name in differences
    ]
    if terms:
        measured = _sum_units(measured, terms, units_of.get(weights or ""))
    measured = [*earlier.measured, *measured]
    _check_units(measured)
    _check_covariances({name: units_of[name] for name in covariances if name in units_of}, measured)

    of_terms = [part for name in terms for part in labelled[name]]
    of_others = [part for name, parts in labelled.items() if name not in terms for part in parts]
    of_result = [*earlier.labelled, *(part.without([-1]) for part in of_terms), *of_others]
    if disagreement := labels.first_disagreement(of_terms) or labels.first_disagreement(of_result):
        warn(
            f"{disagreement}; they are paired by position, so align them first, "
            "or give plain arrays if this is what you mean",
            UserWarning,
        )
    return Pairing(tuple(of_result), tuple(measured))


def _check_units(measured: Collection[Measured]) -> None:
    """Refuse any two arguments whose units differ where they are paired."""
    for first, second in combinations(measured, 2):
        as_differences = first.is_difference or second.is_difference
        for one, other in _paired(first.units, second.units):
            if units.same_unit(one, other):
                continue
            if not (as_differences and units.same_unit(*map(units.of_difference, (one, other)))):
                raise _different_units(f"{first.name} and {second.name}", one, other)


def _sum_units(measured: list[Measured], terms: Collection[str], weights: Array | None) -> list[Measured]:
    """Check the units of the terms of a sum. Return `measured`, with the sum's units in place of theirs."""
    of_terms = [argument for argument in measured if argument.name in terms]
    _check_units(of_terms)
    sums = []
    for name, products, is_difference in of_terms:
        if is_difference and products.size > 1:
            products = units.for_each(units.of_difference, products)
        if weights is not None and _paired(products, weights):
            name, products = f"the weighted {name}", units.for_each(units.times, products, weights)
        sums.append(Measured(name, _one_unit_along([-1], f"the terms of {name}", products), is_difference))
    return [*sums, *(argument for argument in measured if argument.name not in terms)]


def _check_covariances(covariances: Mapping[str, Array], measured: Collection[Measured]) -> None:
    """Refuse covariance matrices whose units differ from each other's, or from the squares of the values'."""
    if covariances:
        squares = [
            Measured(f"the square of {name}", units.for_each(units.times, found[..., None], found), True)
            for name, found, _ in measured
        ]
        _check_units([*(Measured(name, found, True) for name, found in covariances.items()), *squares])


def _one_unit_along(axes: Collection[int], subject: str, found: Array, keepdims: bool = False) -> Array:
    """Return the units that are left after summarising over `axes`, along which they must not change."""

    def common(one: Any, other: Any) -> Any:
        if not units.same_unit(one, other):
            raise _different_units(subject, one, other)
        return other if one is None else one

    summarised = tuple(k for k in range(found.ndim) if k in axes or k - found.ndim in axes)
    for axis in summarised:
        slices = np.split(found, found.shape[axis], axis)
        found = reduce(partial(units.for_each, common), slices)
    return found if keepdims else found.squeeze(summarised)


def _paired(first: Array, second: Array) -> list[tuple[Any, ...]]:
    """Return the pairs of units that broadcasting makes. The caller reports shapes that do not fit."""
    try:
        return list(np.broadcast(first, second))
    except ValueError:
        return []


def _different_units(subject: str, one: Any, other: Any) -> ValueError:
    return ValueError(
        f"{subject} are in different units, {units.name_of(one)} and {units.name_of(other)}; "
        "convert them to one unit first"
    )
