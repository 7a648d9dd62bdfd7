"""The assumptions about a budget's columns: jobs that came from ambiguous names, and numbers with no job.

No option takes a job from a column. So to say that it has none, the user names the others, with --no-guess.
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from aspin.analyses.budget.columns import BudgetOptions, flag, headings
from aspin.analyses.budget.columns.route import FIGURES, BudgetCells
from aspin.analyses.budget.guesses import figures, names, units
from aspin.core.numerics.arrays import Array
from aspin.reading.cells.column import Column, Kind, listing
from aspin.reading.guesses.proposal import Proposal
from aspin.reading.source import row_list, typed

# As capitals, or with a unit, these names are as often a mass, a concentration, a voltage or a frequency.
_AMBIGUOUS = re.compile(r"CI?|V|(?i:weight|coefficient|[cvνk]) \(unit\)")
_HOLDS = {"weight": "sensitivities", "df": "degrees of freedom", "divisor": "divisors"}
# Of the unused columns, so many are offered their jobs.
_MOST_OFFERED = 4


def of_names(proposal: Proposal, cells: BudgetCells, found: BudgetOptions, given: Collection[str]) -> None:
    """State the jobs that rest on a name which often means something else."""
    guessed = [job for job in _HOLDS if job in cells.columns and job not in given]
    if jobs := [job for job in guessed if _is_ambiguous(proposal, cells, job)]:
        claim = " and ".join(f"column {cells.columns[job].title} holds the {_HOLDS[job]}" for job in jobs)
        confirm = typed(word for job in jobs for word in (flag(job), getattr(found, job)))
        without: dict[str, str | None] = dict.fromkeys(jobs)
        if "divisor" in jobs and np.isnan(cells.less("divisor").divisors()).any():
            without["divisor"] = "1"
        proposal.assume(claim, confirm, _only(proposal, replace(found, **without)))


def _is_ambiguous(proposal: Proposal, cells: BudgetCells, job: str) -> bool:
    column, numbers = proposal.sheet.at(cells.columns[job].index), cells.numbers(job)
    # Numbers such as ∞ and √3 speak for themselves, and factors of 1 change nothing.
    if not np.isfinite(numbers).any() or np.isinf(numbers).any() or np.all(numbers == 1):
        return False
    name = headings.without_unit(column.name)
    has_a_unit = bool(units.unit_of(column, proposal.data)) or headings.in_percent(column)
    is_odd_k = name in ("k", "K") and not figures.could_be_factors(numbers)
    is_among_words = names.meaning_of(names.whole_headings(proposal)[column.index]) != job
    is_among_words &= Kind.TEXT not in column.kinds[proposal.data]
    return is_odd_k or is_among_words or bool(_AMBIGUOUS.fullmatch(name + " (unit)" * has_a_unit))


def of_unused(
    proposal: Proposal, cells: BudgetCells, found: BudgetOptions, numbers: list[Column], decided: set[str]
) -> None:
    """State which columns of `numbers` are neither used nor a check, and the undecided jobs open to them."""
    spare = [c for c in numbers if names.meaning_of(c.name) not in {*decided, "correlation", "level", "name"}]
    checks, trials = _checks(cells), [cells.plus("other", column[proposal.data]) for column in spare]
    unused = [t for t in trials if not any(figures.restates(np.abs(t.numbers("other")), c) for c in checks)]
    # Beside standard uncertainties, divisors are a check only if some other column was divided by them.
    if "divisor" in cells.columns and not found.divisor and "half_width" not in cells.columns:
        explains = any(figures.shows_the_quotient(t, f, "other") for t in trials for f in FIGURES)
        if not explains and np.any(np.nan_to_num(cells.numbers("divisor"), nan=1) != 1):
            unused.append(cells.less("divisor").plus("other", cells.columns["divisor"]))
    if unused:
        titles = [trial.columns["other"].name or trial.columns["other"].index + 1 for trial in unused]
        # With other columns, the file's totals would no longer be known by their numbers.
        rows = f" --skip-rows {row_list(proposal.sheet.rows[~proposal.data])}" * (not proposal.data.all())
        offers = [o + rows for trial in unused[:_MOST_OFFERED] for o in _offers(proposal, trial, decided)]
        claim = f"the numbers in column {listing(titles)} are not needed"
        proposal.assume(claim, _only(proposal, found), " or ".join(offers) or "a row to each uncertainty")


def _checks(cells: BudgetCells) -> list[Array]:
    """Return the columns that a laboratory may work out from these terms, or the terms from."""
    ours, weights, estimates = cells.route().contribution, np.abs(cells.weights()), cells.numbers("estimate")
    standard, df, divisors = ours / weights, cells.numbers("df"), cells.divisors()
    forms = [weights, divisors, df + 1, ours**4 / df, standard**2, np.abs(estimates) * weights]
    # Without sensitivities, relative figures may be what a product needs, and so are no mere check.
    relative = [scale * standard / np.abs(estimates) for scale in (1, 100, 1e6) if "weight" in cells.columns]
    scaled = [factor * form for form in (ours, standard, *relative) for factor in (1, 2, divisors)]
    return [*forms, *scaled, *figures.squares_and_shares(ours)]


def _offers(proposal: Proposal, trial: BudgetCells, decided: set[str]) -> Iterator[str]:
    """Yield an option for each job that is open to the column on trial, and that its numbers would suit."""
    column, numbers, taken = trial.columns["other"], trial.numbers("other"), trial.columns.keys()
    counts, meaning = numbers[column.kinds >= Kind.NUMBER], names.meaning_of(column.name)
    is_full, is_checked = np.isfinite(numbers).all() and numbers.any(), len(taken & set(FIGURES)) > 1
    beside = [column, *(trial.columns[job] for job in ("estimate", *FIGURES[:2]) if job in taken)]
    is_alike = len({headings.unit_in(other.name) for other in beside} - {""}) < 2
    is_figure = is_full and np.all(numbers >= 0) and (is_alike or "estimate" not in taken)
    suits = {
        "observations": np.all((counts >= 2) & (counts % 1 == 0)) and "df" not in decided,
        "df": np.all(numbers >= 1) and "df" not in taken,
        "weight": is_full and taken.isdisjoint({"weight", "contribution"}),
        "divisor": is_full and column.name and min(numbers) >= 1 and not ("divisor" in taken or is_checked),
        "estimate": is_full and is_alike and "estimate" not in {names.meaning_of(c.name) for c in beside[1:]},
        "half_width": is_figure and np.isfinite(trial.divided("other")).all(),
        "uncertainty": is_figure,
        "contribution": is_figure and meaning == "contribution",
    }
    jobs = [job for job in suits if suits[job] and job not in decided]
    for job in [meaning] if meaning in jobs else jobs:
        yield typed([flag(job), column.name if job == "divisor" else proposal.name_for(column)])


def _only(proposal: Proposal, options: BudgetOptions) -> str:
    """Return the arguments that read the file by just these options."""
    line = typed([*proposal.source().arguments(), *options.arguments(), "--no-guess"])
    return line.removeprefix("--header 1 ")
