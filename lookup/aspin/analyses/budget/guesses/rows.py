"""The rows of a budget that are no term: units, subtotals and its own result.

A name alone leaves no row out. Nor does equalling the combination of the rows above, as 0.5 does under
0.3 and 0.4. It takes two signs.
"""

import re
from enum import Enum, auto

import numpy as np

from aspin.analyses.budget.columns import headings
from aspin.analyses.budget.columns.route import ROUNDING, BudgetCells, as_figures
from aspin.analyses.budget.guesses.comparison import CLOSELY, TermComparison
from aspin.core.errors import warn
from aspin.reading.cells.column import Kind, key
from aspin.reading.cells.statistic_names import less_unit
from aspin.reading.guesses.proposal import Proposal, question


class Title(Enum):
    """What a row's title says that it is."""

    TERM = auto()
    # "Total" or "Combined uncertainty"; and what is derived from that, such as "Expanded uncertainty".
    COMBINED = auto()
    DERIVED = auto()
    SUBTOTAL = auto()
    # "Sum" or "Result", which a term may be called too.
    MAYBE_RESULT = auto()
    # "Total error" or "Combined drift": the same, unless the row has an estimate of its own.
    PARTLY_RESULT = auto()
    # "k" or "Effective area": a term, unless it stands under the result.
    FOLLOWER = auto()


_WORD = r"(?:standard|std|relative|rel|measurement|combined|total|overall|uncertainty|unc|dev|sd|mu|u ?c?)\.?"
_OF = r"(?: (?:of|for|in|on) (?:the )?(?:result|measurement).*)?"
# The first pattern that matches a row's whole title, less its unit, decides.
_TITLES = {
    Title.SUBTOTAL: (
        rf"sub-? ?total.*|(?:{_WORD} )+(?:of |for )?type [ab](?: {_WORD})*|type [ab] (?:total|combined).*"
    ),
    Title.COMBINED: (
        rf"(?:{_WORD} )*(?:combined|total|overall (?=unc){_WORD})(?: {_WORD})*{_OF}|u ?c"
        rf"|combined (?:{_WORD} )*uncertainty .*"
    ),
    Title.DERIVED: (
        rf"(?:{_WORD} )*expanded {_WORD}(?: .*)?|u ?95|coverage factor(?: k)?|sum of (?:squares|variances)"
        r"|[νv] ?eff|effective d(?:eg|\.? ?o?\.? ?f\b).*"
    ),
    Title.MAYBE_RESULT: (
        r"|(?:final )?result(?: .*)?|(?:quadrat\w+ )?sum(?:mation)?|rss|root[ -]sum.*|overall|u\(y\)"
        rf"|(?:{_WORD} )*uncertainty{_OF}"
    ),
    Title.PARTLY_RESULT: r"(?:combined|total) .*|expanded",
    Title.FOLLOWER: r"(?:expanded|coverage|effective|relative|reported|degrees|confidence)\b.*|[uk]|do?f|cmc",
}
_NO_NAME = re.compile(r"|-|units?|x ?[ij]?")


def titles_of(proposal: Proposal) -> list[Title]:
    """Return what each of the sheet's rows is called.

    Its first cell may be a symbol, so the next counts too.
    """
    titles = []
    for k, is_kept in enumerate(proposal.kept):
        first, *others = proposal.sheet.cells_in_row(k) or [""]
        words = [cell for cell in (first, *others) if cell and not cell[0].isdecimal()][:2]
        found = [_title(word) for word in words] or [Title.TERM if first else Title.MAYBE_RESULT]
        strong = (title for title in found if title in (Title.COMBINED, Title.DERIVED))
        titles.append(Title.TERM if is_kept else next(strong, found[0]))
    return titles


def _title(cell: str) -> Title:
    # With its k or its level, the letter U is an expanded uncertainty's, and no voltage.
    if re.match(r"U ?\(?(?:k ?=|9\d ?%)|k ?= ?\d|(?i:expanded) ?\(k", cell):
        return Title.DERIVED
    name = "u(y)" if key(cell) == "u(y)" else less_unit(re.split(r"=|\(", cell)[0] or cell)
    return next((title for title, pattern in _TITLES.items() if re.fullmatch(pattern, name)), Title.TERM)


def skip_units(proposal: Proposal, cells: BudgetCells) -> None:
    """Propose to skip rows of units or symbols under the header, which have no number and name no term."""
    figures = [as_figures(column) for column in cells.columns.values()]
    for k in np.flatnonzero(proposal.data)[:2].tolist():
        has_number = any(column.kinds[k] == Kind.NUMBER for column in figures)
        if has_number or not _NO_NAME.fullmatch(key(cells.words("name")[k])) or proposal.kept[k]:
            return
        proposal.skip_rows([k], "units")


def skip_totals(proposal: Proposal, cells: BudgetCells, titles: list[Title]) -> None:
    """Go down the budget, and propose to skip each subtotal, and then the result with the rows below it."""
    rows, numbers = np.flatnonzero(proposal.data).tolist(), TermComparison(cells)
    terms: list[int] = []
    since_subtotal: list[int] = []
    for i, k in enumerate(rows):
        title, below = titles[k], rows[i + 1 :]
        if title == Title.PARTLY_RESULT:
            title = Title.TERM if numbers.stands_alone(k, since_subtotal) else Title.MAYBE_RESULT
        has_later_total = Title.COMBINED in (titles[row] for row in below)
        goes_on = any(_may_be_a_term(numbers, titles, row, terms) for row in below)
        has_a_weak_sign = title == Title.MAYBE_RESULT or (numbers.is_a_formula(k) and not proposal.kept[k])
        may_be_subtotal = (
            title == Title.SUBTOTAL
            or (title == Title.COMBINED and goes_on and has_later_total)
            or (has_a_weak_sign and len(since_subtotal) > 1 and (goes_on or has_later_total))
        )
        if may_be_subtotal and since_subtotal and numbers.combines(k, since_subtotal):
            proposal.skip_rows([k], "a subtotal")
            since_subtotal = []
        elif (
            terms
            and not proposal.kept[k]
            and _is_the_result(proposal, numbers, title, terms, rows[i:], goes_on)
        ):
            _skip_the_foot(proposal, numbers, titles, k, terms, below)
            return
        else:
            terms.append(k)
            since_subtotal.append(k)
    if len(terms) > 2 and not proposal.kept[terms[-1]] and numbers.combines(terms[-1], terms[:-1], CLOSELY):
        proposal.remark("Used as a term, though equal to the combination of those above", terms[-1:])


def _may_be_a_term(numbers: TermComparison, titles: list[Title], k: int, terms: list[int]) -> bool:
    """Whether a row below a possible result has all that a term has, and is no expansion of that result."""
    if titles[k] != Title.TERM or numbers.lacks_a_cell(k, terms) or numbers.doubles(k, terms):
        return False
    return not (numbers.is_a_formula(k) and numbers.contributions[k] > numbers.combined(terms))


def _is_the_result(
    proposal: Proposal,
    numbers: TermComparison,
    title: Title,
    terms: list[int],
    foot: list[int],
    goes_on: bool,
) -> bool:
    """Whether the first row of the `foot` is the budget's own result. `goes_on` says that terms follow it."""
    k, rows = foot[0], proposal.sheet.rows[foot]
    if numbers.is_a_whole(k, terms):
        return False
    if title in (Title.COMBINED, Title.DERIVED):
        if numbers.follows_from(k, terms) or numbers.lacks_a_cell(k, terms):
            return True
        # A term that cannot be read is refused by name later, which says more than a question here could.
        if goes_on or np.isnan(numbers.combined(terms)):
            return not goes_on
        stated, combined = numbers.contributions[k], numbers.combined(terms)
        raise question(rows, f"are named as a result, but the terms give {combined:.3g}, not {stated:.3g}")
    if len(terms) < 2 or goes_on:
        return False

    # Any other row must follow from the terms, and show a second sign besides.
    if numbers.combines(k, terms) and (numbers.is_bare(k, terms) or title == Title.MAYBE_RESULT):
        return True
    is_unlike_a_term = title != Title.TERM and numbers.lacks_a_cell(k, terms)
    if (is_unlike_a_term or numbers.is_a_formula(k)) and numbers.follows_from(k, terms):
        return True
    if is_unlike_a_term and numbers.expands(foot[-1], terms):
        return True
    # Under just two terms, as in 3, 4, 5, 10, that could be a teacher's round numbers.
    combines_closely = numbers.combines(k, terms, CLOSELY)
    if combines_closely and len(terms) > 2 and any(numbers.doubles(row, terms) for row in foot[1:]):
        return True
    ends_doubled = title == Title.FOLLOWER and len(terms) > 2 and numbers.doubles(foot[-1], terms)
    if ends_doubled or (title == Title.MAYBE_RESULT and numbers.follows_from(k, terms)):
        raise question(rows, "seem to follow from the rows above")
    has_their_estimate = abs(numbers.estimates[k]) > 0 and np.isclose(
        numbers.estimates[k], numbers.estimate(terms), rtol=CLOSELY / 2
    )
    if has_their_estimate and combines_closely:
        raise question(rows, "equal the combination of the rows above")
    return False


def _skip_the_foot(
    proposal: Proposal,
    numbers: TermComparison,
    titles: list[Title],
    k: int,
    terms: list[int],
    below: list[int],
) -> None:
    """Propose to skip the result in row k, and the rows below it unless they may be terms."""
    below = [row for row in below if not proposal.kept[row]]
    doubtful = [row for row in below if _may_be_a_term(numbers, titles, row, terms)]
    if doubtful:
        raise question(
            proposal.sheet.rows[doubtful],
            f"stand under the budget's own result, in row {proposal.sheet.rows[k]}",
        )
    if numbers.is_the_sum(k, terms) and not numbers.combines(k, terms):
        proposal.skip_rows([k, *below], "the budget's own result, which adds the terms without squaring them")
    else:
        proposal.skip_rows([k, *below], "the budget's own result")
        _compare_with_stated(numbers, k, terms, is_combined=titles[k] == Title.COMBINED)


def _compare_with_stated(numbers: TermComparison, k: int, terms: list[int], is_combined: bool) -> None:
    """Warn if the file's own result, in row k, differs from ours."""
    combined, estimate = numbers.combined(terms), numbers.estimate(terms)
    if is_combined and abs(numbers.contributions[k] - combined) > ROUNDING * combined:
        stated = numbers.contributions[k]
        warn(f"the file's combined uncertainty is {stated:g}, but its terms give {combined:.3g}")
    is_relative = any(map(headings.is_relative, numbers.columns_of_figures))
    if abs(numbers.estimates[k] - estimate) > combined and not is_relative:
        warn(
            f"the file's result is {numbers.estimates[k]:.15g}, but the weighted sum of its estimates is "
            f"{estimate:.10g}; if the model is not a sum, take only the uncertainty from this report"
        )
