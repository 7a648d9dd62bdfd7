"""What `aspin-generate prove` found: as a report for people, and as proof.json."""

import json
import math
from collections.abc import Iterator, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

import flint

import aspin
from aspin.core.store import proof
from aspin.printing.formats.figures import label, percent
from aspin.printing.formats.report import Report, Section
from aspin_generator.proofs.balls import Exact, Verdict
from aspin_generator.proofs.cells import GRIDS
from aspin_generator.proofs.claims import SizeResult
from aspin_generator.proofs.proving import Outcome, Sizes

# The report names at most this many failures.
_MOST_NAMED = 20
_SUMMARIES = {
    Verdict.PROVED: "Every claim is proved.",
    Verdict.NOT_PROVED: "Not every claim is proved, though none is refuted.",
    Verdict.REFUTED: "A claim is refuted.",
}
_HEADS = ["α", "pairs", "size/α at most", "worst ν₁, ν₂", "true share", "there, at least"]


def report(outcome: Outcome, folder: Path) -> Report:
    """Return each bound, where the worst lies, and what failed."""
    sections = []
    if outcome.grids:
        rows = [
            [GRIDS[x.grid].title, f"{x.cells:,}", f"{len(x.failures):,}", str(x.verdict)]
            for x in outcome.grids
        ]
        caption = "Each classical cell is the float nearest to its true value"
        sections.append(Section(["table", "cells", "failed", "verdict"], [rows], caption))
    claim = f"size is at most {proof.SIZE_LIMIT} α at every true share"
    for caption, levels in (
        (f"The calibrated rule's {claim}", outcome.rule),
        (f"As a calibrated page is read, its {claim}", outcome.pages),
    ):
        if levels:
            rows = [[*_row(level), str(level.verdict)] for level in levels]
            sections.append(Section([*_HEADS, "verdict"], [rows], caption))
    if outcome.aspin_pages:
        caption = "Aspin's pages as they are read, one-sided; no level is claimed for them"
        sections.append(Section(_HEADS, [list(map(_row, outcome.aspin_pages))], caption))

    refuted_first = sorted(_failures(outcome), key=lambda failure: -failure[0])
    failures = [f"{str(verdict).capitalize()}: {place}." for verdict, place in refuted_first]
    more = [f"And {len(failures) - _MOST_NAMED:,} more."] if len(failures) > _MOST_NAMED else []
    notes = [*failures[:_MOST_NAMED], *more, _SUMMARIES[outcome.verdict]]
    return Report(f"Proofs of the tables in {folder}", [], sections, [], notes)


def _row(level: Sizes) -> list[str]:
    worst = level.worst
    bounds = [f"{worst.at_most:#.5g}", _design(worst), _share(worst.share), f"{worst.at_least:#.5g}"]
    if not worst.at_most:
        bounds = ["no bound", _design(worst), "", ""]
    return [_level(level.alpha), f"{len(level.designs):,}", *bounds]


def _failures(outcome: Outcome) -> Iterator[tuple[Verdict, str]]:
    """Yield the verdict on each claim that failed, and where it did."""
    for grid in outcome.grids:
        for labels, verdict in grid.failures:
            place = ", ".join(f"{axis} = {label(x, 15)}" for axis, x in labels.items())
            yield verdict, f"the cell of {grid.grid} at {place}"
    for subject, levels in (("rule", outcome.rule), ("page", outcome.pages)):
        for level in levels:
            for design in level.designs:
                if design.verdict != Verdict.PROVED:
                    place = f"{_level(level.alpha)} and ν = ({_design(design)})"
                    yield design.verdict, f"the {subject} at {place}; {_found(design)}"


def _found(design: SizeResult) -> str:
    if not design.at_most:
        return "no bound was found"
    between = f"between {design.at_least} and {design.at_most}"
    return f"size/α is {between} at the true share {_share(design.share)}"


def _level(alpha: Exact) -> str:
    return percent(float(alpha))


def _design(design: SizeResult) -> str:
    return f"{label(float(design.nu1))}, {label(float(design.nu2))}"


def _share(share: float) -> str:
    """Return a share, with enough digits to tell it from 1."""
    return f"1 − {1 - share:.2g}" if 0.999 < share < 1 else f"{share:.3g}"


def record(outcome: Outcome) -> bytes:
    """Return the proof.json of a proof that succeeded. `aspin.core.store.proof` reads it."""
    cells: dict[str, dict[str, int]] = {}
    for grid in outcome.grids:
        cells.setdefault(GRIDS[grid.grid].table, {})[grid.grid] = grid.cells
    content = {
        "format": proof.FORMAT,
        "versions": {
            "aspin": aspin.__version__,
            "python-flint": metadata.version("python-flint"),
            "FLINT": flint.__FLINT_VERSION__,
        },
        "sha256": outcome.sha256,
        "cells": cells,
        "size_limit": proof.SIZE_LIMIT,
        "nu": list(map(_number, outcome.nus)),
        "rule": _bounds(outcome.rule),
        "pages": _bounds(outcome.pages),
        "aspin_pages": _bounds(outcome.aspin_pages),
    }
    return f"{json.dumps(content | {'checksum': proof.checksum(content)}, indent=1)}\n".encode()


def _bounds(levels: Sequence[Sizes]) -> list[dict[str, Any]]:
    """Return each level's bound, and the design and true share where the size is about greatest."""
    return [
        {
            "alpha": float(level.alpha),
            "at_most": level.worst.at_most or None,
            "nu1": _number(level.worst.nu1),
            "nu2": _number(level.worst.nu2),
            "share": float(f"{level.worst.share:.6g}"),
            "at_least": level.worst.at_least,
            **({"digest": level.digest} if level.digest else {}),
        }
        for level in levels
    ]


def _number(nu: Exact) -> float | str:
    """Return degrees of freedom as strict JSON can hold them."""
    return "inf" if nu == math.inf else float(nu)
