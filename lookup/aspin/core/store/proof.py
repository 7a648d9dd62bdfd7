"""What proof.json says has been proved of the tables in a folder. docs/proofs.md has the theorems.

`aspin-generate prove` writes that file. `aspin info` and the printed tables read it; a query never does.
A claim counts only while the table's file has the hash that was recorded with it.
"""

import hashlib
import json
import posixpath
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from aspin.core.errors import TableError
from aspin.core.store.files import read
from aspin.core.store.folder import Folder
from aspin.core.store.locations import SHIPPED_FILES, resource
from aspin.core.store.table import Table

FILE_NAME = "proof.json"
# The layout of that file. One in any other layout claims nothing.
FORMAT = 1
# A rule holds its level α if its size is at most this multiple of α.
SIZE_LIMIT = 1.01


class Page(NamedTuple):
    """All that decides which critical value a reader takes from a page that is laid out against c.

    `entries` has a row of numerals, as printed, for each ν₂ and then each ν₁. Between two columns the reader
    interpolates linearly in c, but in a `marked` row takes the greater of the two entries. `instruction` is
    the page's wording of that.
    """

    two_sided_alpha: float
    nu1: Sequence[float]
    nu2: Sequence[float]
    shares: Sequence[float]
    entries: Sequence[Sequence[str]]
    marked: Sequence[bool]
    instruction: str

    @property
    def digest(self) -> str:
        """A hash that changes with any of the page's fields."""
        axes = [list(map(float, axis)) for axis in (self.nu1, self.nu2, self.shares)]
        rows = [[*map(str, row), bool(mark)] for row, mark in zip(self.entries, self.marked, strict=True)]
        return _sha256(json.dumps([float(self.two_sided_alpha), axes, rows, self.instruction]).encode())


@dataclass(frozen=True)
class Proof:
    """The claims that hold for a folder's tables as they are now. Each bound is on size/α."""

    folder: Folder
    # The number of cells in each proved grid, by the table's name and then the grid's HDF5 path.
    cells: dict[str, dict[str, int]] = field(default_factory=dict)
    # The calibrated rule is proved at every pair of these degrees of freedom, at each of these levels.
    nu: tuple[float, ...] = ()
    levels: dict[float, float] = field(default_factory=dict)
    # The bound of each calibrated page, by its digest.
    pages: dict[str, float] = field(default_factory=dict)

    def covers_cells(self, name: str, grid: str, **wanted: Sequence[float]) -> bool:
        """Return whether each cell on the `wanted` axes is stored, and proved to be the nearest float."""
        if grid not in self.cells.get(name, ()):
            return False
        table, group = self.folder[name], posixpath.dirname(grid)
        labels = {axis: f"{group}/{axis}" for axis in table.dimensions[grid]}
        is_stored = all(set(wanted[axis]) <= set(table[key]) for axis, key in labels.items())
        return is_stored and _is_as_on_disk(table, [grid, *labels.values()])

    def rule_bound(self, two_sided_alpha: float, nu1: Sequence[float], nu2: Sequence[float]) -> float | None:
        """Return a bound for the calibrated rule at all these pairs, or None unless all were proved."""
        return self.levels.get(two_sided_alpha) if {*nu1, *nu2} <= set(self.nu) else None

    def page_bound(self, page: Page) -> float | None:
        """Return a bound for every row of the page as it is read, or None unless that very page is proved."""
        return self.pages.get(page.digest)


def read_proof(folder: Folder) -> Proof:
    """Return what the folder's proof.json claims, or the shipped one if it has none. This never raises."""
    own = Path(folder.path) / FILE_NAME
    try:
        file = own if own.exists() else SHIPPED_FILES / FILE_NAME
        record = json.loads(file.read_bytes())
        return _claims(record, folder) if record["checksum"] == checksum(record) else Proof(folder)
    # Which of these is raised depends on where in the file the damage is.
    except (OSError, ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError):
        return Proof(folder)


def checksum(record: dict[str, Any]) -> str:
    """Return a hash of the rest of a record, so that a damaged digit cannot pass for a bound."""
    return _sha256(json.dumps(record | {"checksum": ""}, sort_keys=True).encode())


def file_hash(name: str, folder: Folder) -> str:
    """Return the SHA-256 of a table's file."""
    return _sha256(resource(name, Path(folder.path)).read_bytes())


def _claims(record: dict[str, Any], folder: Folder) -> Proof:
    # A page states this release's limit, so a record that was held to another will not do.
    if (record["format"], record["size_limit"]) != (FORMAT, SIZE_LIMIT):
        return Proof(folder)
    sound = {name for name, digest in record["sha256"].items() if _is_as_proved(name, folder, digest)}
    cells = {name: dict(grids) for name, grids in record["cells"].items() if name in sound}
    if "calibrated" not in sound:
        return Proof(folder, cells)
    return Proof(
        folder,
        cells,
        tuple(map(float, record["nu"])),
        {float(level["alpha"]): float(level["at_most"]) for level in record["rule"]},
        {page["digest"]: float(page["at_most"]) for page in record["pages"]},
    )


def _is_as_proved(name: str, folder: Folder, digest: str) -> bool:
    try:
        return file_hash(name, folder) == digest and not folder[name].is_quick
    except (OSError, TableError):
        return False


def _is_as_on_disk(table: Table, keys: Sequence[str]) -> bool:
    """A process reads a table once, so the file that has the hash may be newer than the cells in use."""
    try:
        fresh = read(table.name, table.folder)
        return all(np.array_equal(table[key], fresh[key]) for key in keys)
    except TableError:
        return False


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
