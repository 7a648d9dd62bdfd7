"""Guessing --summaries: whether a table gives each group's size, mean and spread, in place of readings."""

import re

import numpy as np

from aspin.analyses.means.columns import MeansOptions
from aspin.analyses.means.columns.summaries import MOST_STATISTICS, places_of_statistics, statistic_in
from aspin.reading.cells.column import Kind, key, kind_of
from aspin.reading.cells.statistic_names import statistics_mentioned, statistics_named
from aspin.reading.guesses import rows
from aspin.reading.guesses.proposal import Proposal
from aspin.reading.guesses.roles import numbers_in
from aspin.reading.guesses.statistics import rounds_to

_GIVE_STATS = "give --stats MEAN SD N for each group"
_ALL_GROUPS = re.compile(r"|(?:all|overall|pooled|combined|both|entire|whole)\b.*")
# An SD of two digits, such as 2.0, may be out by 2.5%, and so its square by this part.
_ROUNDING_OF_A_VARIANCE = 0.05


def are_held(proposal: Proposal, options: MeansOptions) -> bool:
    """Whether a mean, a spread and a count are named.

    They may stand down the first column, or in the header if the counts are whole numbers.
    """
    sheet = proposal.sheet
    if (places := places_of_statistics(sheet.names)) and not options.column:
        counts = numbers_in(sheet.at(places["count"]))
        return bool(np.all(counts == np.round(counts)))
    titles = sheet.at(0).cells.tolist() if sheet.rows.size <= MOST_STATISTICS else []
    return bool(places_of_statistics(titles) and statistic_in(titles[0]))


def skip_rows(proposal: Proposal) -> None:
    """Propose to skip notes in a table of summaries, and a last row for all the groups together."""
    sheet = proposal.sheet
    places = places_of_statistics(sheet.names)
    numeric = [j for j, name in enumerate(sheet.names) if j and name and sheet.at(j).is_numeric]
    if wanted := [sheet.at(j) for j in places.values() or numeric]:
        rows.of_entries(proposal, wanted)
    data = np.flatnonzero(proposal.data)
    if places and data.size > 2 and not proposal.kept[data[-1]] and _ends_with_all_groups(proposal, places):
        proposal.skip_rows([data[-1]], "a summary: all the groups together")
        if not any(map(statistics_named, sheet.cells_in_row(data[-1]))):
            proposal.assume_rows([data[-1]], "are no group, but all the groups together")


@np.errstate(all="ignore")
def _ends_with_all_groups(proposal: Proposal, places: dict[str, int]) -> bool:
    """Whether the last row has the size and the mean of the other groups together.

    A control as large as the others together may well have their mean, so its title or spread must agree too.
    """
    sheet, data = proposal.sheet, np.flatnonzero(proposal.data)
    (mean, decimals), (spread, _), (count, _) = (
        proposal.as_shown(sheet.at(j)[data]) for j in places.values()
    )
    # The groups' means are rounded too, which can double the error that the last digit allows.
    has_their_mean = rounds_to(mean[-1], decimals.max() - np.log10(2), mean[:-1] @ count[:-1] / count[-1])
    if not (has_their_mean and count[-1] == count[:-1].sum() > 0):
        return False
    sd = spread * np.sqrt(count) if "SEM" in places else spread
    squares = (count - 1) * sd**2 + count * (mean - mean[-1]) ** 2
    has_their_spread = np.isclose(squares[-1], squares[:-1].sum(), rtol=_ROUNDING_OF_A_VARIANCE, atol=0)
    title = next((cell for cell in sheet.cells_in_row(data[-1]) if kind_of(cell) == Kind.TEXT), "")
    return bool(has_their_spread or _ALL_GROUPS.fullmatch(key(title)) or statistics_mentioned(title))


def ask_if_incomplete(proposal: Proposal) -> None:
    """Stop at a mean and a spread under each group's name, or a mean and another statistic beside each."""
    sheet = proposal.sheet
    # A mean, a spread and one row more leave no room for a sample.
    cells = sheet.at(0).cells.tolist() if sheet.rows.size <= 3 else []
    titles = {statistic_in(cell if statistics_named(cell) else cell.partition(" ")[0]) for cell in cells}
    if "mean" in titles and titles & {"SD", "SEM"}:
        raise ValueError(f"the rows hold each group's mean and spread; {_GIVE_STATS}")
    for names in (sheet.names, sheet.cells_in_row(0)):
        found = [statistic_in(name) for name in names[:MOST_STATISTICS]]
        means, spreads = found.count("mean"), found.count("SD") + found.count("SEM")
        are_all_statistics = names is sheet.names and all(map(_may_name_a_statistic, names[1:]))
        is_beside = (
            are_all_statistics and means and (spreads or "count" in found) and not sheet.at(0).bare.is_numeric
        )
        if min(means, spreads) > 1 or is_beside:
            raise ValueError(f"the columns hold each group's mean and spread; {_GIVE_STATS}")


def _may_name_a_statistic(name: str) -> bool:
    return not name or bool(statistics_mentioned(name)) or key(name).startswith(("number of ", "no. of "))
