"""Questions, assumptions and remarks on the columns that the user named, and on those that are left over."""

from collections.abc import Mapping, Sequence

import numpy as np

from aspin.core.numerics.arrays import Array
from aspin.reading.cells.column import Column, Kind, key, listing
from aspin.reading.guesses.proposal import Proposal
from aspin.reading.guesses.roles import (
    JUDGED_COLUMNS,
    JUDGED_ROWS,
    Role,
    counts_up,
    lie_apart,
    numbers_in,
    role_of_words,
)
from aspin.reading.guesses.words import are_numbered_alike

# An ignored column "explains nearly all the spread" if it leaves less than this part of the variance.
_UNEXPLAINED = 0.1
# With fewer degrees of freedom left than this, a column can do that by chance.
_FEWEST_DF = 6


def named(proposal: Proposal, names: Sequence[str]) -> list[Column]:
    """Return the columns that the user named. Of two with one name, that in a side table is not meant."""
    sheet, columns = proposal.sheet, []
    for name in names:
        twins = [sheet.at(j) for j in sheet.places_of(name)]
        is_main = len(twins) > 1 and all(
            np.count_nonzero(other.kinds) < np.count_nonzero(twins[0].kinds)
            and "" in sheet.names[twins[0].index : other.index]
            for other in twins[1:]
        )
        columns += twins[:1] if is_main else sheet.columns([name])
    return columns


def measurements(proposal: Proposal, names: Sequence[str]) -> list[Column]:
    """Return the named columns of readings; but ask if one is followed by numbers with no name of their own.

    A column that is given by its number is taken at its word.
    """
    columns, keys = named(proposal, names), set(map(key, names))
    for column in (column for column in columns if key(column.name) in keys):
        for other in proposal.sheet.under(column)[1:2]:
            own, beside = column.kinds == Kind.NUMBER, other.kinds == Kind.NUMBER
            if other not in columns and 2 * np.count_nonzero(own & beside) >= np.count_nonzero(own):
                raise ValueError(
                    f"column {other.index + 1} has numbers and no name of its own, so they may belong with "
                    f"{column.title}; ask for the columns by number, from 1, to say which are meant"
                )
    return columns


def ask_before_pooling(proposal: Proposal, columns: Sequence[Column]) -> None:
    """Ask if columns that are to be pooled as replicates have unlike names, and ranges that do not meet."""
    if len(columns) < 2:
        return
    filled = {c: values for c in columns if (values := numbers_in(c.bare[proposal.data])).size}
    low = min(filled.values(), key=np.max, default=np.zeros(1))
    high = max(filled.values(), key=np.min, default=np.zeros(1))
    names = [column.name or column.index + 1 for column in columns]
    are_alike = are_numbered_alike([column.name for column in columns])
    if low.max() < high.min() and not are_alike:
        apart = " and ".join(c.title for c, values in filled.items() if values is low or values is high)
        raise ValueError(
            f"the ranges of columns {apart} do not meet, so they are no replicates; "
            "give --each to analyse one at a time"
        )
    if not are_alike or (lie_apart(low, high) and (np.ptp(low) or np.ptp(high))):
        doubt = "their ranges do not meet" if are_alike else "they are not numbered alike"
        proposal.assume(f"columns {listing(names)} are replicates, though {doubt}", None, "--each")


def less_a_count(proposal: Proposal, found: list[Column], option: str, fewest: int) -> list[Column]:
    """Return guessed columns of readings without a first one that counts up, if the `fewest` are left."""
    if len(found) <= fewest or not counts_up(numbers_in(found[0][proposal.data])):
        return found
    # Among a few scores it could be chance. Where one column is wanted, the count would be that one.
    choices = found[1:], found if fewest > 1 else found[:1]
    claim = f"column {found[0].title} only numbers the rows"
    proposal.assume(claim, *(proposal.suggestion(option, columns) for columns in choices))
    return found[1:]


def remark_on_unused(proposal: Proposal, roles: Mapping[Column, Role], used: Sequence[Column]) -> None:
    """Name the columns that a guess passed over, by their roles."""
    for role in Role:
        if titles := [c.title for c in roles if roles[c] == role and c not in used and c.name]:
            proposal.remarks.append(f"Not used, as holding {role.value}: column {', '.join(titles[:12])}.")


def remark_on_ignored(
    proposal: Proposal,
    measured: Sequence[Column],
    factors: Sequence[Column],
    by: Sequence[Column] = (),
    can_split: bool = True,
) -> None:
    """Name the unused columns that split the rows, as a sex or a batch does.

    To ignore one that explains the spread is an assumption, in a command that `can_split` its rows with --by.
    """
    sheet, rows = proposal.sheet, np.flatnonzero(proposal.data)
    # Neighbours show a label that changes in turn, and the rows between the ends one that seldom changes.
    rows = np.union1d(rows[:JUDGED_ROWS], rows[:: 1 + rows.size // JUDGED_ROWS])
    taken = {column.index for column in [*measured, *factors, *by]}
    known = [column[rows].distinct[1] for column in [*factors, *by]]
    splitting = []
    for j in sorted(set(range(min(sheet.table.named_width, JUDGED_COLUMNS))) - taken):
        column = sheet.excerpt(j, rows)
        levels, codes = column.distinct
        recurs = len(levels) > 1 and np.bincount(codes).min() > 1
        is_label = recurs if column.is_numeric else role_of_words(column) != Role.OTHER
        if not is_label or any(np.array_equal(codes, other) for other in known):
            continue
        if key(column.name) not in ("rep", "replicate"):
            splitting.append(column.title)
        readings = [proposal.as_shown(own[rows].bare)[0] for own in measured[:JUDGED_COLUMNS]]
        if can_split and not by and _explains_the_spread(codes, known, readings):
            claim = f"column {column.title} may be ignored, though it explains nearly all the spread"
            proposal.assume(claim, None, proposal.suggestion("--by", [column]))
    if splitting:
        ignored = "which is ignored" if len(splitting) == 1 else "which are ignored"
        proposal.remarks.append(f"The rows also differ in column {', '.join(splitting)}, {ignored}.")


def _explains_the_spread(codes: Array, factors: Sequence[Array], columns: Sequence[Array]) -> bool:
    """Whether a column's levels differ far more than the readings within them, and each can be analysed.

    `columns` has the readings, which are compared only within their own column.
    """
    table = np.array(columns)
    own_column, row = np.nonzero(~np.isnan(table))
    codes, factors, values = codes[row], [factor[row] for factor in factors], table[own_column, row]
    for level in np.unique(codes):
        if any(np.unique(factor[codes == level]).size < 2 for factor in factors):
            return False
    for cells in ([own_column], [own_column, *factors]):
        before, _ = _variance_within(cells, values)
        after, df = _variance_within([*cells, codes], values)
        if df >= _FEWEST_DF and after < _UNEXPLAINED * before:
            return True
    return False


def _variance_within(factors: Sequence[Array], values: Array) -> tuple[float, int]:
    """Return the pooled variance within the factors' cells, and its degrees of freedom."""
    cell = np.unique(np.column_stack(factors), axis=0, return_inverse=True)[1].ravel()
    sizes = np.bincount(cell)
    df = values.size - sizes.size
    with np.errstate(all="ignore"):
        residuals = values - (np.bincount(cell, values) / sizes)[cell]
        return float(residuals @ residuals) / max(df, 1), df
