"""`aspin info`: which tables are in use, what they cover, and how accurate they were measured to be."""

from pathlib import Path

import aspin
from aspin.cli.command import report_command
from aspin.core import store
from aspin.printing.report import Report, Section, label


@report_command
def info() -> Report:
    """Describe the tables in use."""
    folder = store.current_folder()
    names = sorted(path.stem for path in Path(store.SHIPPED.path).glob("*.h5"))
    present = [name for name in names if store.file_path(name, Path(folder.path)).exists()]
    tables = [folder[name] for name in present or names]
    sections = [
        Section(
            ["attribute", "value"],
            [
                [
                    [key, label(x, 6) if isinstance(x, float) else str(x)]
                    for key, x in sorted(table.attributes.items())
                ]
            ],
            f"{table.name}.h5",
            labels=2,
        )
        for table in tables
    ]
    return Report(
        f"aspin {aspin.__version__}",
        [f"Tables in {folder.path}"],
        sections,
        [
            {"table": t.name, "attribute": key, "value": x}
            for t in tables
            for key, x in sorted(t.attributes.items())
        ],
        [f"{name}.h5 is missing from this folder." for name in names if name not in present],
        {"version": aspin.__version__, "folder": folder.path},
    )
