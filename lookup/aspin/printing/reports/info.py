"""The report of `aspin info`: a folder's tables, the accuracy that was measured, and what is proved."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from aspin.core import store
from aspin.core.store.proof import FILE_NAME, Proof, read_proof
from aspin.printing.formats.figures import label, percent
from aspin.printing.formats.report import Report, Section


class _Headline(NamedTuple):
    """What a table is for, and its chief measure of accuracy as a template over the table's attributes."""

    purpose: str
    accuracy: str


_HEADLINES = {
    "calibrated": _Headline("two means", "true size {size_ratio:.4f} times the nominal"),
    "behrens-fisher": _Headline("two means", "held to {peak_error_limit:.0e} of mpmath"),
    "welch-aspin": _Headline("means", "within {peak_error:.1e} of the exact series"),
    "green": _Headline("a variance component", "within {peak_error:.1e} of mpmath"),
    "difference": _Headline("a variance component", "true tail {tail_ratio:.4f} times the nominal"),
    "total": _Headline("a total variance", "true tail {tail_ratio:.4f} times the nominal"),
}


def report(folder: store.Folder, version: str, verbose: bool) -> Report:
    """Return each table's chief measure of accuracy, what is proved, and a note on each missing table.

    The records always have every attribute of every table. People are shown them only if `verbose`.
    """
    own = folder.own_tables()
    tables = [folder[name] for name in sorted(own)]
    headlines = [_headline_row(table) for table in tables]
    sections = [Section(["table", "for", "from a", "worst that its build found"], [headlines], labels=4)]
    if claims := list(_claims(read_proof(folder))):
        whose = "this folder's" if Path(folder.path, FILE_NAME).exists() else "the shipped"
        sections.append(Section(["table", f"proved, by {whose} {FILE_NAME}"], [claims], labels=2))
    records = []
    for table in tables:
        attributes = sorted(table.attributes.items())
        records += [{"table": table.name, "attribute": key, "value": value} for key, value in attributes]
        if verbose:
            rows = [[key, _shown(value)] for key, value in attributes]
            sections.append(Section(["attribute", "value"], [rows], f"{table.name}.h5", labels=2))
    records += [{"table": name, "attribute": "proved", "value": claim} for name, claim in claims]
    notes = [_absence(name, folder) for name in store.NAMES if name not in own]
    details = {"version": version, "folder": folder.path}
    return Report(f"aspin {version}", [f"Tables in {folder.path}"], sections, records, notes, details)


def _claims(proof: Proof) -> Iterator[tuple[str, str]]:
    """Yield the name of each table of which something is proved, and what that is."""
    if proof.levels:
        where = f"α = {', '.join(map(percent, proof.levels))} and any two ν of {_listed(proof.nu)}"
        yield "calibrated", f"size at most {max(proof.levels.values())} α, for {where}"
    if proof.pages:
        pages = f"{len(proof.pages)} printed pages as they are read; each such page says so"
        yield "calibrated", f"size at most {max(proof.pages.values())} α, on {pages}"
    for name, grids in sorted(proof.cells.items()):
        yield name, f"all {sum(grids.values()):,} classical cells are the floats nearest to their true values"


def _listed(nus: Sequence[float]) -> str:
    """Return rising degrees of freedom, with each run of whole numbers shortened as in 1..30."""
    runs: list[list[float]] = []
    for nu in nus:
        if runs and nu.is_integer() and nu - runs[-1][-1] == 1:
            runs[-1].append(nu)
        else:
            runs.append([nu])
    return ", ".join(
        f"{run[0]:.0f}..{run[-1]:.0f}" if len(run) > 4 else ", ".join(map(label, run)) for run in runs
    )


def _headline_row(table: store.Table) -> list[str]:
    headline = _HEADLINES[table.name]
    try:
        accuracy = headline.accuracy.format_map(table.attributes)
    except KeyError:
        accuracy = "not measured"
    return [table.name, headline.purpose, f"{table.attribute('quality')} build", accuracy]


def _absence(name: str, folder: store.Folder) -> str:
    """Return the note on a table whose file is not in the folder."""
    if folder.has(name):
        return f"{name}.h5 is missing from this folder, so the shipped one is used."
    return f"{name}.h5 is missing from this folder."


def _shown(value: object) -> str:
    """Return an attribute's value as people are shown it."""
    if isinstance(value, list):
        return f"{len(value)} values, which --format json lists"
    return label(value, 6) if isinstance(value, float) else str(value)
