"""The report on a folder of tables."""

from aspin.core import store
from aspin.printing.formats.figures import label
from aspin.printing.formats.report import Report, Section

# What each table is for, and its chief measure in words.
_HEADLINES = {
    "calibrated": ("two means", "true size at most {size_ratio:.3f} of the nominal"),
    "behrens-fisher": ("two means", "within {peak_error:.1e} of mpmath"),
    "welch-aspin": ("means", "within {peak_error:.1e} of the exact series"),
    "green": ("a variance component", "within {peak_error:.1e} of mpmath"),
    "difference": ("a variance component", "true tail at most {tail_ratio:.3f} of the nominal"),
    "total": ("a total variance", "true tail at most {tail_ratio:.3f} of the nominal"),
}


def report(folder: store.Folder, version: str, verbose: bool) -> Report:
    """Each table's chief measure of accuracy, and if `verbose` all its attributes."""
    own = folder.own_tables()
    tables = [folder[name] for name in sorted(own)]
    headlines = [
        [t.name, _HEADLINES[t.name][0], f"{t.attribute('quality')} build", _headline(t)] for t in tables
    ]
    sections = [Section(["table", "for", "from a", "worst case found"], [headlines], labels=4)]
    for table in tables if verbose else ():
        rows = [[key, _shown(value)] for key, value in sorted(table.attributes.items())]
        sections.append(Section(["attribute", "value"], [rows], f"{table.name}.h5", labels=2))
    return Report(
        f"aspin {version}",
        [f"Tables in {folder.path}"],
        sections,
        [
            {"table": t.name, "attribute": key, "value": x}
            for t in tables
            for key, x in sorted(t.attributes.items())
        ],
        [
            f"{name}.h5 is missing from this folder"
            + (", so the shipped one is used." if folder.has(name) else ".")
            for name in _HEADLINES
            if name not in own
        ],
        {"version": version, "folder": folder.path},
    )


def _headline(table: store.Table) -> str:
    try:
        return _HEADLINES[table.name][1].format_map(table.attributes)
    except KeyError:
        return "not measured"


def _shown(value: object) -> str:
    if isinstance(value, list):
        return f"{len(value)} values, which --format json lists"
    return label(value, 6) if isinstance(value, float) else str(value)
