"""The folder of tables that is in use: the shipped one, or one that the user has built."""

import os
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Protocol

from aspin.core.errors import TableError
from aspin.core.store.files import read
from aspin.core.store.locations import SHIPPED_PATH, build_command, exists
from aspin.core.store.table import Table

# The environment variable that names the user's folder.
FOLDER_VARIABLE = "ASPIN_TABLES"
# Every table that a full build writes. A table that serves one method has that method's name.
NAMES = ("calibrated", "behrens-fisher", "welch-aspin", "green", "difference", "total")
# A folder of format 1 lacks these, and so does a quick build. They then come from the shipped set.
_NEW_IN_FORMAT_2 = frozenset({"difference", "total"})

# The folder and name of each quick table that has been read, so that a command can say what it rested on.
_quick_tables_read: set[tuple[Path, str]] = set()


# There is room for every table of two folders, such as the user's own and the shipped one.
@lru_cache(maxsize=16)
def _read_once(name: str, folder: Path) -> Table:
    table = read(name, folder)
    if table.is_quick:
        _quick_tables_read.add((folder, name))
    return table


class Tables(Protocol):
    """Tables by name: a `Folder`, or a dictionary of tables that are still being built."""

    def __getitem__(self, name: str, /) -> Table: ...


@dataclass(frozen=True, slots=True)
class Folder:
    """A folder of table files, each of which is read once, when it is first used.

    The path is a string because a folder is made and hashed on every query, and a `Path` would be slower.
    """

    path: str

    def __getitem__(self, name: str) -> Table:
        return _read_once(name, self.holding(name))

    def has(self, name: str) -> bool:
        """Return whether there is a file from which this folder serves the table.

        The file is not opened, so a damaged table counts as present, and raises `TableError` when it is used.
        """
        return exists(name, self.holding(name))

    def holding(self, name: str) -> Path:
        """Return the folder that serves a table: this one, or the shipped one for a table newer than it."""
        folder = Path(self.path)
        if name in _NEW_IN_FORMAT_2 and folder.is_dir() and not exists(name, folder):
            return SHIPPED_PATH
        return folder

    def own_tables(self) -> list[str]:
        """Return the names of the tables whose files are in this very folder.

        A folder that does not exist, or that holds no table at all, is surely not the one that was meant,
        and raises `TableError`.
        """
        folder = Path(self.path)
        names = [name for name in NAMES if exists(name, folder)]
        if not names:
            problem = "holds no table" if folder.is_dir() else "is missing, or is not a folder"
            remedy = "reinstall aspin" if self == SHIPPED else "name another folder"
            raise TableError(f"{folder} {problem}; {remedy}, or fill it with `{build_command([], folder)}`")
        return names

    def quick_tables_used(self) -> list[str]:
        """Return the names of the tables from a quick build that have so far been read from this folder."""
        return [name for name in NAMES if (Path(self.path), name) in _quick_tables_read]


SHIPPED = Folder(str(SHIPPED_PATH))


def current_folder() -> Folder:
    """Return the folder that ``ASPIN_TABLES`` names, or else the shipped one."""
    chosen = os.environ.get(FOLDER_VARIABLE)
    # Every query passes here, and `os.path` takes a tenth of the time that `Path` would.
    return Folder(os.path.abspath(chosen)) if chosen else SHIPPED  # noqa: PTH100
