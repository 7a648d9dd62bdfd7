"""Guessing the options of `aspin means`: how the file holds its groups."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from aspin.analyses.means.columns import MeansOptions, columns_of_samples, covered_by
from aspin.analyses.means.guesses import summaries
from aspin.reading.cells.column import Column, Kind, key, listing
from aspin.reading.cells.statistic_names import less_unit, statistics_named
from aspin.reading.guesses import columns as named_columns
from aspin.reading.guesses import rows
from aspin.reading.guesses.notes import any_of_kind
from aspin.reading.guesses.proposal import Proposal, question
from aspin.reading.guesses.roles import (
    Role,
    are_stamps,
    calculated,
    counts_up,
    has_serial_numbers,
    numbers_in,
    roles_of,
    table_columns,
)
from aspin.reading.guesses.words import are_numbered_alike, are_replicate_names
from aspin.reading.source import typed

_NAME_THEM = "give --value and --group, or the samples with --columns A B or a --column for each"
# A dilution series takes steps of this ratio or more. Five sorted readings seldom do.
_DILUTION = 1.5
# Samples of one quantity seldom differ in size by more than this factor.
_MOST_RATIO = 5
_AXIS = re.compile(
    r"time.*|days?|weeks?|months?|hours?|minutes?|age|conc(?:\.|entration)?|distance|wavelength|temp(?:erature)?"
)


def guess(proposal: Proposal, options: MeansOptions) -> MeansOptions:
    """Return the options with the columns filled in, and propose the rows that are no readings."""
    by = named_columns.named(proposal, options.by)
    options = replace(options, by=proposal.names_for(by))
    if options.summaries or (not options.value and summaries.are_held(proposal, options)):
        summaries.skip_rows(proposal)
        return replace(options, summaries=True)
    if not options.value:
        summaries.ask_if_incomplete(proposal)
    if options.column:
        samples = _named_samples(proposal, options.column)
        options = _side_by_side(proposal, options, samples, by)
        named_columns.remark_on_ignored(proposal, [column for own in samples for column in own], [], by)
        return options

    measured = named_columns.measurements(proposal, options.value)
    factors = named_columns.named(proposal, options.group)
    if not (measured and factors):
        # Something was left unsaid, so the other columns' cells must show it.
        others = [c for c in table_columns(proposal.sheet) if c not in [*measured, *factors, *by]]
        roles = roles_of(proposal, others, beside=measured)
        has_labels = Role.LABEL in roles.values() or Role.CODE in roles.values()
        options_imply_labels = measured or factors or options.groups or options.each
        if len(_with_role(roles, Role.MEASUREMENT)) > 1 and not (has_labels or options_imply_labels):
            return _guessed_samples(proposal, options, roles, by)
        factors = factors or _only_labels(roles)
        measured = measured or _only_measurements(proposal, roles, factors, may_be_several=options.each)
        if not (measured and factors):
            if not (options.value or options.group):
                _titles_of_groups(proposal, roles, _with_role(roles, Role.MEASUREMENT))
            seen = ", ".join(f"{column.title} ({role.value})" for column, role in list(roles.items())[:12])
            seen += f", and {len(roles) - 12:,} more" * (len(roles) > 12)
            raise ValueError(f"give --value and --group, or two --columns, out of what look like {seen}")
        named_columns.remark_on_unused(proposal, roles, [*measured, *factors])
    rows.of_samples(proposal, measured, [*factors, *by], independent=options.each)
    if not options.each:
        named_columns.ask_before_pooling(proposal, measured)
    named_columns.remark_on_ignored(proposal, measured, factors, by)
    return replace(options, value=proposal.names_for(measured), group=proposal.names_for(factors))


def _with_role(roles: dict[Column, Role], role: Role) -> list[Column]:
    return [column for column in roles if roles[column] == role]


def _only_labels(roles: dict[Column, Role]) -> list[Column]:
    """Return the one column that can be the groups, or none. Dates or notes are that if nothing else is."""
    labels = _with_role(roles, Role.LABEL) or _with_role(roles, Role.STAMP)
    return labels if len(labels) == 1 and Role.CODE not in roles.values() else []


def _only_measurements(
    proposal: Proposal, roles: dict[Column, Role], factors: list[Column], may_be_several: bool
) -> list[Column]:
    """Return the columns that can be the readings beside these factors, or none if there is a doubt."""
    found = _with_role(roles, Role.MEASUREMENT)
    if len(factors) == 1 and len(found) > 1:
        found = [c for c in found if not (_numbers_the_replicates(c, factors[0]) or has_serial_numbers(c))]
        found = named_columns.less_a_count(proposal, found, "--value", fewest=1)
    is_plain = (len(found) == 1 or may_be_several) and Role.CALCULATED not in roles.values()
    return found if is_plain else []


def _side_by_side(
    proposal: Proposal, options: MeansOptions, samples: list[list[Column]], by: list[Column]
) -> MeansOptions:
    every = [column for columns in samples for column in columns]
    if len(samples[0]) > 1:
        names = tuple(columns[0].name for columns in samples)
        counts = all(c.cells[0] == str(k) for columns in samples for k, c in enumerate(columns, start=1))
        if counts and not proposal.kept[0]:
            raise question(every[0].rows[:1], "may only number the replicates")
    else:
        names = proposal.names_for(every)
        if len(columns_of_samples(proposal.sheet, names)[0]) > 1:
            names = tuple(str(column.index + 1) for column in every)
    rows.of_samples(proposal, every, by, independent=True)
    return replace(options, column=names)


def _guessed_samples(
    proposal: Proposal, options: MeansOptions, roles: dict[Column, Role], by: list[Column]
) -> MeansOptions:
    """Take every measurement for a sample, and say so if there is reason to doubt it."""
    measured = _with_role(roles, Role.MEASUREMENT)
    doubts = []
    if titles := _titles_of_groups(proposal, roles, measured):
        doubts.append(f"the groups may be the rows, named in column {titles.title}")
    _ask_unless_all_are_samples(proposal, roles, measured)
    measured = named_columns.less_a_count(proposal, measured, "--column", fewest=2)
    doubts += _doubts_of_an_axis(measured)
    samples = _samples(proposal, roles, measured)
    named_columns.remark_on_unused(proposal, roles, measured)
    options = _side_by_side(proposal, options, samples, by)
    if doubts := [*doubts, *_doubts_of_samples(proposal, roles, samples)]:
        names = listing([own[0].name for own in samples])
        claim = f"the samples are columns {names}, though {', and '.join(doubts)}"
        confirm = typed(word for name in options.column for word in ("--column", name))
        proposal.assume(claim, confirm, "a --column for each true sample")
    return options


def _named_samples(proposal: Proposal, names: Sequence[str]) -> list[list[Column]]:
    """Return the columns of the samples that the user named."""
    samples = covered_by(proposal.sheet, names)
    if samples and _are_replicates(samples):
        return samples
    return [[column] for column in named_columns.measurements(proposal, names)]


def _are_replicates(samples: Sequence[list[Column]]) -> bool:
    """Whether every sample has several columns, and none of those merely numbers the rows."""
    added = (numbers_in(column)[:4].tolist() for columns in samples for column in columns[1:])
    return all(len(columns) > 1 for columns in samples) and [1, 2, 3, 4] not in added


def _numbers_the_replicates(column: Column, labels: Column) -> bool:
    """Whether the column's numbers in each group are 1, 2, 3 and so on, in any order."""
    values, codes = numbers_in(column), labels.distinct[1]
    if values.size != codes.size:
        return False
    order = np.lexsort([values, codes])
    group_starts = np.searchsorted(codes[order], codes[order])
    return bool(np.all(values[order] == 1 + np.arange(codes.size) - group_starts))


def _samples(proposal: Proposal, roles: dict[Column, Role], measured: list[Column]) -> list[list[Column]]:
    """Return the columns of each sample, in a file where nothing but measurements stand side by side."""
    samples: list[list[Column]] = []
    for column in measured:
        if samples and column.name in ("", samples[-1][0].name) and column.index == samples[-1][-1].index + 1:
            samples[-1].append(column)
        else:
            samples.append([column])
    in_replicates = len(samples) > 1 and _are_replicates(samples)
    for first, *others in samples:
        if not first.name or (others and not in_replicates):
            number = (others[0] if first.name else first).index + 1
            raise ValueError(
                f"column {number} has numbers and no name of its own; {_NAME_THEM}, by name or number"
            )
    names = [first.name for first, *_ in samples]
    if len(set(names)) < len(names):
        raise ValueError(
            f"several columns are called {max(names, key=names.count)!r}; {_NAME_THEM}, by number"
        )
    titles = _titles(roles, measured, of_numbers=True)
    if in_replicates and titles and not are_stamps(list(filter(None, titles.cells))):
        raise ValueError(
            f"the rows of replicates have titles, in column {titles.title}, and may be different things; "
            f"if so, give {proposal.suggestion('--by', [titles])}; if not, name the groups with --column"
        )
    return samples


def _doubts_of_samples(
    proposal: Proposal, roles: dict[Column, Role], samples: list[list[Column]]
) -> Iterator[str]:
    """Yield each reason to think that the guessed samples are not all readings of one kind."""
    values = [np.concatenate([numbers_in(c.bare[proposal.data]) for c in own]) for own in samples]
    # A wild reading moves the mean, and many zeros the median, so both must differ.
    sizes = np.array([(np.abs(x).mean(), np.median(np.abs(x))) for x in values if x.size] or [(0, 0)])
    if np.all(sizes.max(axis=0) / _MOST_RATIO > sizes.min(axis=0)):
        yield f"their magnitudes are over {_MOST_RATIO} times apart"
    between = [range(before[-1].index + 1, after[0].index) for before, after in pairwise(samples)]
    # Empty columns between all the samples only space them out.
    is_spaced = all(between) or len(samples[0]) > 1
    if any(not is_spaced or proposal.sheet.at(j) in roles for run in between for j in run):
        yield "another column stands between them"
    for column in (c for c in roles if c.index > samples[0][0].index and not c.is_numeric):
        if numbers_in(column).size > 1:
            yield f"column {column.title} has numbers among its words"


def _ask_unless_all_are_samples(
    proposal: Proposal, roles: dict[Column, Role], measured: list[Column]
) -> None:
    """Stop at a column that is calculated, or is a flag for a group."""
    derived = _with_role(roles, Role.CALCULATED) or calculated(proposal, measured[::-1])
    if derived:
        raise ValueError(f"column {derived[0].title} seems to be calculated from the others; {_NAME_THEM}")
    flags = [column.cells == "1" for column in measured if set(column.cells) <= {"", "0", "1"}]
    if 1 < len(flags) == len(measured) - 1 and np.all(np.sum(flags, axis=0) == 1):
        raise ValueError(f"the columns of 0 and 1 seem only to mark each row's group; {_NAME_THEM}")


def _doubts_of_an_axis(measured: list[Column]) -> Iterator[str]:
    """Doubt a first column that only rises or only falls, and stop if its name or its steps show a plan."""
    first, x = measured[0], numbers_in(measured[0].bare)
    steps, ordered, name = np.diff(x), np.sort(x), less_unit(first.name)
    if x.size < 2 or not (np.all(steps > 0) or np.all(steps < 0)):
        return
    is_even = np.allclose(steps, steps[0], rtol=1e-9, atol=0)
    is_dilution = ordered[0] >= 0 and np.all(ordered[1:] >= _DILUTION * ordered[:-1])
    others = np.concatenate([numbers_in(column.bare) for column in measured[1:]])
    lies_apart = ordered[-1] < others.min() or ordered[0] > others.max()
    is_unlike = lies_apart or are_replicate_names([column.name for column in measured[1:]])
    is_named = name in ("time", "dose") or (is_unlike and _AXIS.fullmatch(name))
    if is_named or (x.size >= 5 and (is_even or is_dilution) and not counts_up(x)):
        raise ValueError(f"column {first.title} looks like an axis, and not a sample; {_NAME_THEM}")
    if counts_up(x) or (x.size > 5 and np.any(others % 1) and not np.any(x % 1)):
        yield f"column {first.title} has whole numbers in order, as row numbers or an axis would"


def _titles(roles: dict[Column, Role], measured: Sequence[Column], of_numbers: bool = False) -> Column | None:
    """Return the column of words, before the measurements, that gives every row of them a title.

    With `of_numbers`, numbers can be titles too, unless they count the rows from 1.
    """
    has_number = any_of_kind([column.bare for column in measured], Kind.NUMBER)
    for column in roles:
        is_title = not column.is_numeric or (of_numbers and column.cells[0] != "1")
        if column.index < measured[0].index and is_title and np.all(column.kinds[has_number] != Kind.EMPTY):
            return column if has_number.sum() > 1 else None
    return None


def _titles_of_groups(proposal: Proposal, roles: dict[Column, Role], measured: list[Column]) -> Column | None:
    """Return titles that may name groups: they stand beside replicates, or are no more than the columns.

    Stop if the columns are numbered alike too, or if the titles are like WT-1, WT-2, KO-1, KO-2.
    """
    column = _titles(roles, measured) if len(measured) > 1 else None
    if column is None:
        return None
    titles = column.cells[any_of_kind([other.bare for other in measured], Kind.NUMBER)].tolist()
    stems = [found[1] for title in titles if (found := re.fullmatch(r"(.*?)\d+\W*", title))]
    if len(set(titles)) < 2 or (len(stems) > 1 and (len(set(stems)) == 1 or are_stamps(titles))):
        return None
    readings = [other for other in measured if not statistics_named(other.name)]
    names = [other.name for other in readings]
    are_few = len(titles) <= len({c.name for c in measured} - {""}) == len(measured)
    may_be_groups = (are_few and not are_stamps(titles)) or are_replicate_names(names)
    advice = f"if the columns are the groups, give {proposal.suggestion('--column', measured)}"
    # Weekdays and runs name no groups, and neither do many rows beside "Sample 1" and "Sample 2".
    are_readings = are_stamps(titles) or key(column.name) in ("run", "rep", "replicate", "trial")
    are_readings |= not are_few and key(measured[0].name).startswith("sample")
    if may_be_groups and len(names) > 1 and are_numbered_alike(names) and not are_readings:
        pooled = f"{proposal.suggestion('--group', [column])} {proposal.suggestion('--value', readings)}"
        where = f"the groups may be the rows, named in column {column.title}"
        raise ValueError(f"{where}; if so, give {pooled}, and {advice}")
    if len(stems) == len(titles) and len(set(stems)) <= len(stems) / 2:
        raise ValueError(f"the titles in column {column.title} put the rows in groups of their own; {advice}")
    return column if may_be_groups else None
