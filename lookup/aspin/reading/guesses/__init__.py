"""Guesses: each looks at the cells and proposes options that the user left out, or asks a question.

A guess changes nothing. The file is then read from the options alone, so the report can print them, and
--no-guess can turn every guess off. What counts as a sign is listed in docs/files.md. In short, a name alone
is no sign and neither is the order of the rows; one sign is a question; it takes two to leave numbers out.

`header` and `rows` are the same for every command. `roles` and `columns` serve the analyses' own guesses.
"""

from collections.abc import Callable
from typing import TypeVar

from aspin.reading.document import Document
from aspin.reading.guesses import header
from aspin.reading.guesses.proposal import Proposal
from aspin.reading.sheet import Sheet
from aspin.reading.source import Options, Source

Own = TypeVar("Own", bound=Options)


def open_sheet(
    source: Source,
    options: Own,
    guess: Callable[[Proposal, Own], Own],
    marks_the_header: header.Marker | None = None,
) -> tuple[Sheet, Own]:
    """Return a file's data, and the command's options with those that `guess` proposes filled in."""
    document, remarks, assumptions = Document(source), [], []
    if source.skip_runs or source.keep_runs:
        source = source.within(document.last_row(source.worksheet))
    if not source.no_guess:
        located = header.guess(document, source, options.named_columns(), marks_the_header)
        proposal = Proposal(Sheet(document, located, options.named_columns()))
        options = guess(proposal, options)
        source, remarks = proposal.source(), [*header.remarks(source, proposal.sheet), *proposal.remarks]
        assumptions = list(dict.fromkeys(proposal.assumptions))
    sheet = Sheet(document, source, options.named_columns())
    sheet.ledger.remarks += remarks
    sheet.ledger.assumptions = assumptions
    sheet.ledger.read_as = [*source.arguments(), *options.arguments(), "--no-guess"]
    return sheet, options
