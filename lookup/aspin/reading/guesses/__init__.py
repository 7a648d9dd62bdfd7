"""Guesses: each looks at the cells and proposes options that the user left out, or asks a question.

A guess changes nothing. The file is then read from the options alone, so the report can print them, and
--no-guess can turn every guess off. Where a wrong answer is far likelier than a right one, a guess asks.
Where it could well be wrong, it states an assumption. The guesses are closed: add no sign that one covers.

`header` and `rows` are the same for every command. `roles` and `columns` serve the analyses' own guesses.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from aspin.reading.document import Document
from aspin.reading.guesses import header
from aspin.reading.guesses.proposal import Proposal
from aspin.reading.ledger import assumption
from aspin.reading.sheet import Sheet
from aspin.reading.source import Options, Source, typed

Own = TypeVar("Own", bound=Options)


def open_sheet(
    source: Source,
    options: Own,
    guess: Callable[[Proposal, Own], Own],
    marks_the_header: header.Marker | None = None,
) -> tuple[Sheet, Own]:
    """Return a file's data, and the command's options with those that `guess` proposes filled in."""
    document = Document(source)
    if source.skip_runs or source.keep_runs:
        source = source.within(document.last_row(source.worksheet))
    remarks, assumptions = [], []
    if not source.no_guess:
        located = header.guess(document, source, options.named_columns(), marks_the_header)
        proposal = Proposal(Sheet(document, located, options.named_columns()))
        header.assume_if_numbers(proposal, source)
        given = {name: None for name, value in vars(options).items() if value}
        before, options, source = [*source.arguments()], guess(proposal, options), proposal.source()
        # --no-guess confirms anything, but only together with the options that were guessed.
        guessed = [*source.arguments()] if [*source.arguments()] != before else []
        no_guess = typed([*guessed, *replace(options, **given).arguments(), "--no-guess"])
        remarks = proposal.remarks
        assumptions = [assumption(claim, yes or no_guess, no) for claim, yes, no in proposal.assumptions]
    sheet = Sheet(document, source, options.named_columns())
    sheet.ledger.remarks += remarks
    sheet.ledger.assumptions += assumptions
    sheet.ledger.read_as = [*source.arguments(), *options.arguments(), "--no-guess"]
    return sheet, options
