"""The rows of a budget that are no term: units, subtotals and its own result.

A name alone leaves none out.
"""

import re
import warnings

import numpy as np

from aspin.analyses.budget.columns import NUMERIC, headings
from aspin.analyses.budget.columns.route import BudgetCells, as_figures
from aspin.analyses.budget.guesses.figures import ROUNDING
from aspin.core.numerics.arrays import Array
from aspin.reading.cells.column import Kind, key
from aspin.reading.cells.statistic_names import less_unit
from aspin.reading.guesses.proposal import Proposal, question

# Each pattern must match a row's whole title, less its unit.
_WORD = r"(?:standard|std|relative|rel|measurement|type [ab]|combined|total|overall|uncertainty|unc|u ?c?)\.?"
_OF = r"(?:(?<=uncertainty) (?:of|for|in|on) .*)?"
_COMBINED = re.compile(rf"(?:{_WORD} )*(?:combined|total|overall (?=unc){_WORD})(?: {_WORD})*{_OF}|u ?c")
_EXPANDED = re.compile(
    rf"(?:{_WORD} )*expanded(?: {_WORD})+{_OF}|coverage factor(?: k)?|[νv] ?eff"
    r"|effective (?:deg\w*\.?|d\.? ?o?\.? ?f)\b.*"
)
# These are a total's only if the numbers say so too.
_MAYBE_A_TOTAL = re.compile(r"sub-? ?total.*|(?:final )?result|sum|rss|root[ -]sum.*")
# Under a result, these go with it.
_FOLLOWER = re.compile(r"(?:combined|expanded|coverage|effective|relative|[νv] ?eff)\b.*|[uk]")
_NO_NAME = re.compile(r"|-|units?|x ?[ij]?")
# With no name to go by, a row must equal the combination more closely than rounding alone would ask.
_CLOSELY = 0.02


def named_as_results(proposal: Proposal) -> Array:
    """Return which of the sheet's rows are called a total or a result."""
    patterns = _COMBINED, _EXPANDED, _MAYBE_A_TOTAL
    is_named = [any(pattern.fullmatch(title) for pattern in patterns) for title in _titles(proposal)]
    return np.asarray(is_named & ~proposal.kept)


def skip_units(proposal: Proposal, cells: BudgetCells) -> None:
    """Propose to skip rows of units or symbols under the header, which have no number and name no term."""
    figures = [as_figures(column) for column in cells.columns.values()]
    for k in np.flatnonzero(proposal.data)[:2].tolist():
        has_number = any(column.kinds[k] == Kind.NUMBER for column in figures)
        if has_number or not _NO_NAME.fullmatch(key(cells.words("name")[k])) or proposal.kept[k]:
            return
        proposal.skip_rows([k], "units")


def skip_subtotals(proposal: Proposal, cells: BudgetCells) -> None:
    """Propose to skip rows among the terms that are called a total, and combine the terms just above them."""
    places, contributions, titles = np.flatnonzero(proposal.data), _contributions(cells), _titles(proposal)
    is_named = named_as_results(proposal)[places]
    is_foot = is_named | [bool(_FOLLOWER.fullmatch(titles[k])) for k in places]
    start = 0
    for i in np.flatnonzero(is_named).tolist():
        is_final = is_foot[i:].all() and not titles[places[i]].startswith("sub")
        if not is_final and i - start > 1 and _combines(places[i], places[start:i], contributions):
            proposal.skip_rows([places[i]], "a subtotal")
            start = i + 1


def skip_results(proposal: Proposal, cells: BudgetCells) -> None:
    """Propose to skip the rows at the foot that state the result, or ask about them.

    They begin with a row that is called a result, or with the last row that is not called a part of one.
    """
    places, titles = np.flatnonzero(proposal.data), _titles(proposal)
    is_named = named_as_results(proposal)[places]
    is_follower = np.array([bool(_FOLLOWER.fullmatch(titles[k])) for k in places]) & ~proposal.kept[places]
    is_foot = is_named | is_follower
    last_other = int(np.flatnonzero(~is_foot).max(initial=0))
    named = [i for i in range(1, places.size) if is_named[i] and _ends_the_budget(i, is_foot, places, cells)]
    for start in sorted({last_other, *named, places.size - 1} - {0}):
        terms, k = places[:start], places[start]
        if not proposal.kept[k] and _is_the_result(proposal, cells, k, terms, places[start:]):
            proposal.skip_rows(places[start:].tolist(), "the budget's own result")
            _compare_with_stated(cells, k, terms, is_combined=bool(_COMBINED.fullmatch(titles[k])))
            return


def _ends_the_budget(start: int, is_foot: Array, places: Array, cells: BudgetCells) -> bool:
    """Whether every later row is named as part of a result, or lacks a cell."""
    return all(
        is_foot[i] or _lacks_a_cell(cells, places[i], places[:start]) for i in range(start + 1, places.size)
    )


def _is_the_result(proposal: Proposal, cells: BudgetCells, k: int, terms: Array, foot: Array) -> bool:
    """Whether row k is the result of the terms above it.

    One sign of that is a question, and two are proof.
    """
    title, contributions = _titles(proposal)[k], _contributions(cells)
    rows = proposal.sheet.rows[foot]
    combines = _combines(k, terms, contributions)
    if _COMBINED.fullmatch(title) or _EXPANDED.fullmatch(title):
        if combines or _is_the_sum(cells, k, terms) or _lacks_a_cell(cells, k, terms):
            return True
        combined = np.hypot.reduce(contributions[terms])
        raise question(
            rows, f"are named as a result, but the terms give {combined:.3g}, not {contributions[k]:.3g}"
        )
    if not combines or terms.size < 2:
        return False
    # A term has a figure and a sensitivity, and a result has only one number for both.
    route = cells.route()
    is_stated = (route.source == "contribution") | np.isnan(route.sensitivity)
    if _MAYBE_A_TOTAL.fullmatch(title) or (is_stated[k] and not is_stated[terms].any()):
        return True
    estimates = cells.numbers("estimate")
    is_total = estimates[k] and np.isclose(
        estimates[k], estimates[terms] @ cells.weights()[terms], rtol=_CLOSELY / 2
    )
    if (is_total or re.match(r"(?:combined|total) ", title)) and _combines(k, terms, contributions, _CLOSELY):
        raise question(rows, "equal the combination of the rows above")
    return False


def _contributions(cells: BudgetCells) -> Array:
    """Return each row's contribution. A result has no sensitivity or divisor, and is taken as it stands."""
    route = cells.route()
    return np.asarray(
        np.abs(route.figure * np.nan_to_num(route.sensitivity, nan=1) / np.nan_to_num(route.divisor, nan=1))
    )


def _combines(k: int, terms: Array, contributions: Array, tolerance: float = ROUNDING) -> bool:
    return bool(np.isclose(contributions[k], np.hypot.reduce(contributions[terms]), rtol=tolerance, atol=0))


def _is_the_sum(cells: BudgetCells, k: int, terms: Array) -> bool:
    """Whether the row's figure is the plain sum of its column, as a spreadsheet's row of totals has."""
    return any(
        np.isclose(x[k], x[terms].sum(), rtol=_CLOSELY, atol=0)
        for x in (cells.route().figure, _contributions(cells))
    )


def _lacks_a_cell(cells: BudgetCells, k: int, terms: Array) -> bool:
    """Whether row k has nothing in a column that every term fills."""
    filled = (column.kinds >= Kind.NUMBER for option, column in cells.columns.items() if option != "name")
    return any(cell[terms].all() and not cell[k] for cell in filled)


def _compare_with_stated(cells: BudgetCells, k: int, terms: Array, is_combined: bool) -> None:
    """Warn if the file's own result, in row k, differs from ours. A row of plain sums is no result."""
    contributions, estimates = _contributions(cells), cells.numbers("estimate")
    combined, estimate = np.hypot.reduce(contributions[terms]), estimates[terms] @ cells.weights()[terms]
    if _is_the_sum(cells, k, terms) and not _combines(k, terms, contributions):
        return
    if is_combined and abs(contributions[k] - combined) > ROUNDING * combined:
        message = (
            f"the file's combined uncertainty is {contributions[k]:g}, but its terms give {combined:.3g}"
        )
        warnings.warn(message, stacklevel=1)
    is_relative = any(
        headings.is_relative(cells.columns[option]) for option in NUMERIC[1:4] if option in cells.columns
    )
    if abs(estimates[k] - estimate) > combined and not is_relative:
        warnings.warn(
            f"the file's result is {estimates[k]:.15g}, but the weighted sum of its estimates is "
            f"{estimate:.10g}; if the model is not a sum, take only the uncertainty from this report",
            stacklevel=1,
        )


def _titles(proposal: Proposal) -> list[str]:
    """Return each row's first words, which may be a symbol; or its next, if those name a result."""
    titles = []
    for k in range(proposal.data.size):
        cells = [cell for cell in proposal.sheet.cells_in_row(k) if cell][:2] or [""]
        # With its k, the letter U is an expanded uncertainty's, and no voltage.
        words = [
            "expanded uncertainty"
            if re.match(r"U ?\(?k ?=|k ?= ?\d", cell)
            else less_unit(re.split(r"=|\(", cell)[0] or cell)
            for cell in cells
        ]
        titles.append(next((w for w in words if _COMBINED.fullmatch(w) or _EXPANDED.fullmatch(w)), words[0]))
    return titles
