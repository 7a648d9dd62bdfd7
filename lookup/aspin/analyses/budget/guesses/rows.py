"""The rows of a budget that are no term: units, subtotals and its own result.

A name alone leaves no row out. Nor does equalling the combination of the rows above, as 0.5 does under
0.3 and 0.4. It takes two signs, and an assumption too unless the row is a formula or is named in full.
"""

import re
from enum import Enum, auto
from itertools import islice, pairwise

import numpy as np

from aspin.analyses.budget.columns.headings import FACTOR, is_relative
from aspin.analyses.budget.columns.route import ROUNDING, BudgetCells, as_figures, unmarked
from aspin.analyses.budget.guesses.comparison import CLOSELY, TermComparison
from aspin.core.errors import warn
from aspin.reading.cells.column import Kind, key
from aspin.reading.cells.statistic_names import less_unit
from aspin.reading.guesses.proposal import Proposal, question
from aspin.reading.ledger import spans
from aspin.reading.source import row_list


class Title(Enum):
    """What a row's title says that it is."""

    TERM = auto()
    COMBINED = auto()  # "Total" or "Combined uncertainty"
    DERIVED = auto()  # what follows from that, such as "Expanded uncertainty"
    SUBTOTAL = auto()
    MAYBE_RESULT = auto()  # "Sum" or "Result", which a term may be called too
    PARTLY_RESULT = auto()  # "Total error" or "Combined drift": the same, unless it has its own estimate
    FOLLOWER = auto()  # "k" or "Effective area": a term, unless it stands under the result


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
# Under its result, a budget has fewer rows than this. And that result may be rounded up by this part.
_LONGEST_FOOT, _ROUNDED_UP = 100, 0.2
# A title that has no other words than these is wholly a statistic's.
_IN_FULL = re.compile(
    rf"{_WORD}|expanded|sub|subtotal|type|[abk]|of|the|for|at|result|final|sum|root|squares?|variances?|rss"
    r"|coverage|factor|confidence|level|effective|degrees|freedom|[νv]|[νv]?eff|do?f"
)
_WEAK = Title.MAYBE_RESULT, Title.PARTLY_RESULT
_NO_NAME = re.compile(r"|-|units?|x ?[ij]?")


def titles_of(proposal: Proposal) -> list[Title]:
    """Return what each of the sheet's rows is called."""
    titles = []
    for k, is_kept in enumerate(proposal.kept):
        is_numbered = any(proposal.sheet.cells_in_row(k)[:1])
        found = [*map(_title, _words(proposal, k))] or [Title.TERM if is_numbered else Title.MAYBE_RESULT]
        strong = (title for title in found if title in (Title.COMBINED, Title.DERIVED))
        titles.append(Title.TERM if is_kept else next(strong, found[0]))
    return titles


def _words(proposal: Proposal, k: int) -> list[str]:
    """Return a row's first two cells of words, since the first may be only a symbol. A figure's k is none."""
    cells = [*map(unmarked, filter(None, proposal.sheet.cells_in_row(k)))]
    pairs = pairwise(["", *cells])
    return [c for left, c in pairs if not (c[0].isdecimal() or (left[:1].isdecimal() and FACTOR.match(c)))][
        :2
    ]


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


class Totals(TermComparison):
    """A walk down the budget, which proposes to skip each subtotal, the result, and the rows below that."""

    def __init__(self, proposal: Proposal, cells: BudgetCells, titles: list[Title]) -> None:
        super().__init__(cells)
        self.proposal, self.titles = proposal, titles
        self.is_a_formula &= ~proposal.kept
        # How many of the terms stand above the last subtotal.
        self.subtotalled = 0

    def skip(self) -> None:
        rows = np.flatnonzero(self.proposal.data).tolist()
        for i, k in enumerate(rows):
            # With no sign of its own, only a row near the foot can be the result.
            has_a_sign = self.titles[k] != Title.TERM or self.is_a_formula[k] or len(rows) - i < _LONGEST_FOOT
            if has_a_sign and self.terms and not self.proposal.kept[k] and self.proposal.data[k]:
                self._judge(k, rows[i + 1 :])
            if self.proposal.data[k]:
                self.terms.append(k)
        repeats = np.cumsum([key(cell) == key(self.columns[0].name) for cell in self.columns[0].cells])
        stacked = self.proposal.data & (repeats > repeats[self.terms[0]])
        self.proposal.assume_rows(stacked, "are terms of the same budget, under a repeated header")
        last = self.terms.pop()
        is_near = self.follows(last) or self.combines(last, _ROUNDED_UP) or self._is_named_in_full(last)
        is_like_one = self.combines(last, CLOSELY) if self.titles[last] == Title.TERM else is_near
        is_like_one |= self.is_bare(last) and self.expands(last)
        # The result of a product has an estimate of its own too, but its sensitivity can only be 1.
        if len(self.terms) > 1 and is_like_one and not (self.stands_alone(last) and self.weights[last] != 1):
            self._assume_a_term(last, [k for k in rows if k >= last and not self.proposal.kept[k]])

    def _assume_a_term(self, k: int, foot: list[int]) -> None:
        if not self.proposal.kept[k]:
            row, rows = self.proposal.sheet.rows[k], row_list(self.proposal.sheet.rows[foot])
            claim = f"row {row} is a term, though it looks like a result"
            self.proposal.assume(claim, f"--keep-rows {row}", f"--skip-rows {rows}")

    def _judge(self, k: int, below: list[int]) -> None:
        title, start = self.titles[k], self.subtotalled
        title = Title.TERM if title == Title.PARTLY_RESULT and self.stands_alone(k, start) else title
        further = list(islice(filter(self._may_be_a_term, below), 1 if title == Title.TERM else None))
        has_later_total = any(self.titles[row] == Title.COMBINED for row in below)
        if title == Title.COMBINED:
            may_be_subtotal = further and (has_later_total or not all(map(self.expands, further)))
        else:
            has_a_weak_sign = (title in _WEAK or self.is_a_formula[k]) and len(self.terms) > start + 1
            may_be_subtotal = title == Title.SUBTOTAL or (has_a_weak_sign and (further or has_later_total))
        if may_be_subtotal and len(self.terms) > start and self.combines(k, start=start):
            self._leave_out([k], "a subtotal")
            self.subtotalled = len(self.terms)
            if title == Title.COMBINED and not has_later_total:
                self.proposal.assume_rows(further, "are further terms, though they stand under a total")
        elif self._is_the_result(title, [k, *below], goes_on=bool(further)):
            if further := [row for row in further if not self.proposal.kept[row]]:
                rows = self.proposal.sheet.rows
                raise question(rows[further], f"stand under the budget's own result, in row {rows[k]}")
            self._skip_the_foot(k, [row for row in below if not self.proposal.kept[row]])

    def _may_be_a_term(self, k: int) -> bool:
        """Whether a row below a possible result has all that a term has, and is no expansion of it."""
        is_derived = self.is_a_formula[k] and self.contributions[k] > self.combined()
        return self.titles[k] == Title.TERM and not (self.gaps(k) or self.doubles(k) or is_derived)

    def _is_the_result(self, title: Title, foot: list[int], goes_on: bool) -> bool:
        """Whether the first row of the `foot` is the budget's result. `goes_on` says that terms follow it."""
        k, rows = foot[0], self.proposal.sheet.rows[foot]
        # Every term may be subtracted from a total, as a tare is.
        if self.weights[k] > 0 and np.all(self.weights[self.terms] < 0):
            return False
        if title in (Title.COMBINED, Title.DERIVED):
            # A term that cannot be read is refused by name later, which says more than a question could.
            if self.follows(k) or self.gaps(k) or (np.isnan(self.combined()) and not goes_on):
                return True
            if self._is_named_in_full(k) and not (goes_on or self.stands_alone(k)):
                figures = f"{self.combined():.3g}, not {self.contributions[k]:.3g}"
                raise question(rows, f"are named as a result, but the terms give {figures}")
            self._assume_a_term(k, [k] if goes_on else foot)
            return False
        if len(self.terms) < 2 or goes_on:
            return False

        # Any other row needs two signs. Under just two terms, 5 and 10 could be a teacher's round numbers.
        is_doubled = len(self.terms) > 2 and any(map(self.doubles, foot[1:]))
        is_unlike_a_term = title != Title.TERM and bool(self.gaps(k))
        if (
            (self.combines(k) and (self.is_bare(k) or title in _WEAK))
            or (self.follows(k) and (is_unlike_a_term or self.is_a_formula[k]))
            or (self.expands(foot[-1]) and is_unlike_a_term)
            or (self.combines(k, CLOSELY) and is_doubled)
        ):
            return True
        has_their_estimate = abs(self.estimates[k] - self.estimate()) < CLOSELY / 2 * abs(self.estimate())
        if (
            (title == Title.FOLLOWER and is_doubled)
            or (title == Title.MAYBE_RESULT and self._is_named_in_full(k) and self.follows(k))
            or (self.combines(k, CLOSELY) and has_their_estimate)
        ):
            raise question(rows, "seem to follow from the rows above")
        return False

    def _is_named_in_full(self, k: int) -> bool:
        for cell in (key(cell) for cell in _words(self.proposal, k) if _title(cell) != Title.TERM):
            # A long word in brackets is no unit, and a standard that is spoken "of" is a thing.
            name = cell if re.search(r"[(\[,/].*[a-z]{5}", cell) else less_unit(cell)
            if all(map(_IN_FULL.fullmatch, re.findall(r"[^\W\d]+", name))) and not name.endswith(" standard"):
                return True
        return False

    def _leave_out(self, chosen: list[int], reason: str) -> None:
        """Propose to skip rows, which is an assumption if one is neither a formula nor named in full."""
        self.proposal.skip_rows(chosen, reason)
        typed = (k for k in chosen if self.figures[k] > 0 and not self.is_a_formula[k])
        if doubtful := [k for k in typed if not self._is_named_in_full(k)]:
            rows, own = self.proposal.sheet.rows[chosen], self.proposal.sheet.rows[doubtful]
            confirm, overrule = f"--skip-rows {row_list(rows)}", f"--keep-rows {row_list(own)}"
            overrule += " with the empty cells filled in" * any(map(self.gaps, doubtful))
            self.proposal.assume(f"the numbers in row {spans(own)} are {reason}", confirm, overrule)

    def _skip_the_foot(self, k: int, below: list[int]) -> None:
        """Propose to skip the result in row k and the rows below it, and warn if it differs from ours."""
        if self.is_the_sum(k) and not self.combines(k):
            self._leave_out([k, *below], "a total that adds the terms without squaring them")
            return
        self._leave_out([k, *below], "the budget's own result")
        stated, ours = self.contributions[k], self.combined()
        if self.titles[k] == Title.COMBINED and abs(stated - ours) > ROUNDING * ours:
            warn(f"the file's combined uncertainty is {stated:g}, but its terms give {ours:.3g}")
        if abs(self.estimates[k] - self.estimate()) > ours and not any(map(is_relative, self.columns)):
            warn(
                f"the file's result is {self.estimates[k]:.15g}, but the weighted sum of its estimates is "
                f"{self.estimate():.10g}; if the model is not a sum, take only the uncertainty"
            )
