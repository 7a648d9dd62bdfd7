"""Where a table's file is, and the error that tells the user how to replace one that cannot be used."""

import shlex
import subprocess
import sys
from collections.abc import Sequence
from importlib import resources
from importlib.resources.abc import Traversable
from pathlib import Path

import aspin_tables
from aspin.core.errors import TableError

# If the package was imported from a zip file this path leads inside it, and only `resource` can follow it.
SHIPPED_PATH = Path(aspin_tables.__file__).parent
# Finding the files imports modules, so it is done now: a child that is forked during an import can hang.
SHIPPED_FILES = resources.files(aspin_tables)


def file_path(name: str, folder: Path) -> Path:
    """Return the path that a table has in a folder, whether or not the file exists."""
    return folder / f"{name}.h5"


def resource(name: str, folder: Path) -> Traversable:
    """Return a table's file for reading, even if it is a shipped one inside a zip file."""
    path = file_path(name, folder)
    return SHIPPED_FILES / path.name if folder == SHIPPED_PATH else path


def exists(name: str, folder: Path) -> bool:
    """Return whether the folder has anything under the table's file name, sound or not."""
    file = resource(name, folder)
    return file.is_file() or file.is_dir()


def build_command(names: Sequence[str], folder: Path) -> str:
    """Return the command that builds these tables, or all if none is named, quoted for the user's shell."""
    words = ["aspin-generate", "build", *names, "--out", str(folder)]
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)


def unusable(name: str, folder: Path, problem: str, remedy: str = "rebuild it") -> TableError:
    """Return the error for a table's file. `problem` continues a sentence that begins with its path."""
    if folder == SHIPPED_PATH:
        remedy = f"reinstall aspin, or {remedy}"
    return TableError(f"{file_path(name, folder)} {problem}; {remedy} with `{build_command([name], folder)}`")
