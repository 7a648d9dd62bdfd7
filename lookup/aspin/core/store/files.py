"""The HDF5 file format, in both directions. See docs/file-format.md."""

import io
import os
import posixpath
import shlex
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from importlib import resources
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import Any, Protocol

import h5py
import numpy as np

import aspin_tables
from aspin.core.errors import TableError
from aspin.core.numerics.arrays import Array
from aspin.core.numerics.tensor import Axis, Tensor, chebyshev

FORMAT_VERSION = 3
FOLDER_VARIABLE = "ASPIN_TABLES"
# Every table that a full build writes. A table that serves one method has that method's name.
NAMES = ("calibrated", "behrens-fisher", "welch-aspin", "green", "difference", "total")
_NEW_IN_FORMAT_2 = frozenset({"difference", "total"})


@dataclass
class Table:
    """The whole content of one file: attributes, and arrays by their HDF5 path."""

    name: str
    attributes: dict[str, Any] = field(default_factory=dict)
    arrays: dict[str, Array] = field(default_factory=dict, repr=False)
    # For an array on labelled axes, the names of the arrays beside it that hold the labels.
    dimensions: dict[str, tuple[str, ...]] = field(default_factory=dict)
    folder: Path = Path()
    _series: dict[str, Tensor] = field(default_factory=dict, repr=False, compare=False)

    def __getitem__(self, key: str) -> Array:
        if key not in self.arrays:
            raise _unusable(self.name, self.folder, f"is damaged: it lacks the dataset {key}")
        return self.arrays[key]

    @property
    def version(self) -> int:
        """The format that the table was written in."""
        return int(self.attributes.get("format_version", FORMAT_VERSION))

    def attribute(self, key: str) -> Any:
        """The value of an attribute that every sound file has."""
        if key not in self.attributes:
            raise _unusable(self.name, self.folder, f"is damaged: it lacks the attribute {key}")
        return self.attributes[key]

    def series(self, group: str, variables: int) -> Tensor:
        """The Chebyshev series stored, in compressed form, in a group."""
        if group not in self._series:
            factors = [self[f"{group}/factor{k}"] for k in range(variables)]
            left, right = self[f"{group}/left"], self[f"{group}/right"]
            axes = [Axis(chebyshev, factor.shape[1], factor) for factor in factors]
            core = (left @ right).reshape([len(factor) for factor in factors])
            self._series[group] = Tensor(core, axes, (left, right))
        return self._series[group]

    def add_grid(self, group: str, axes: dict[str, Any], **variables: Array) -> None:
        """Store arrays that share labelled axes."""
        for name, values in (axes | variables).items():
            self.arrays[f"{group}/{name}"] = np.asarray(values, dtype=float)
        self.dimensions.update({f"{group}/{name}": tuple(axes) for name in variables})

    def cell(self, key: str, **labels: float) -> float | None:
        """One value of a labelled array, or None if a label is not on its axis."""
        values, index = self[key], []
        for axis in self.dimensions[key]:
            matches = np.flatnonzero(self[f"{posixpath.dirname(key)}/{axis}"] == labels[axis])
            if not matches.size:
                return None
            index.append(matches[0])
        return float(values[tuple(index)])


class Tables(Protocol):
    """Tables by name: a `Folder`, or a dictionary of tables still being built."""

    def __getitem__(self, name: str, /) -> Table: ...


@dataclass(frozen=True, slots=True)
class Folder:
    """A folder of table files, each read once, on first use."""

    path: str

    def __getitem__(self, name: str) -> Table:
        return _read_once(name, self.holding(name))

    def has(self, name: str) -> bool:
        """Return whether there is a file from which this folder serves the table.

        The file is not opened, so a damaged table counts as present, and raises `TableError` when it is used.
        """
        return _exists(name, self.holding(name))

    def own_tables(self) -> list[str]:
        """Return the names of the tables whose files are in this very folder.

        A folder that does not exist, or that holds no table at all, is surely not the one that was meant,
        and raises `TableError`.
        """
        folder = Path(self.path)
        names = [name for name in NAMES if _exists(name, folder)]
        if not names:
            problem = "holds no table" if folder.is_dir() else "is missing, or is not a folder"
            remedy = "reinstall aspin" if self == SHIPPED else "name another folder"
            raise TableError(f"{folder} {problem}; {remedy}, or fill it with `{build_command([], folder)}`")
        return names

    def holding(self, name: str) -> Path:
        """The folder that serves a table: this one, or the shipped one for a table newer than this folder."""
        absent = name in _NEW_IN_FORMAT_2 and not _exists(name, Path(self.path))
        return Path(SHIPPED.path if absent and Path(self.path).is_dir() else self.path)


SHIPPED = Folder(str(Path(aspin_tables.__file__).parent))


def current_folder() -> Folder:
    """The folder named by ``ASPIN_TABLES``, or else the shipped one."""
    chosen = os.environ.get(FOLDER_VARIABLE)
    return Folder(os.path.abspath(chosen)) if chosen else SHIPPED  # noqa: PTH100 (a tenth of Path's time)


def file_path(name: str, folder: Path) -> Path:
    """Where a table lives."""
    return folder / f"{name}.h5"


def build_command(names: Sequence[str], folder: Path) -> str:
    """Return the command that builds these tables, or all if none is named, quoted for the user's shell."""
    words = ["aspin-generate", "build", *names, "--out", str(folder)]
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)


def _file(name: str, folder: Path) -> Traversable:
    """Return a table's file. The shipped ones may be inside a zip file, where no `Path` reaches."""
    path = file_path(name, folder)
    return resources.files(aspin_tables) / path.name if str(folder) == SHIPPED.path else path


def _exists(name: str, folder: Path) -> bool:
    file = _file(name, folder)
    return file.is_file() or file.is_dir()


def read(name: str, folder: Path) -> Table:
    """Read a whole table. HDF5 sees only a copy in memory, so it needs no lock and no open file."""
    try:
        content = _file(name, folder).read_bytes()
    except FileNotFoundError:
        raise _unusable(name, folder, "is missing") from None
    except OSError as error:
        raise _unusable(name, folder, f"cannot be read ({error.strerror})") from error
    try:
        with h5py.File(io.BytesIO(content), "r") as file:
            return _decode(file, Table(name, folder=folder))
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError) as error:
        raise _unusable(name, folder, "is truncated, corrupted or not an aspin table") from error


_read_once = lru_cache(maxsize=16)(read)


def _decode(file: h5py.File, table: Table) -> Table:
    version = int(file.attrs["format_version"])
    if version > FORMAT_VERSION:
        problem = f"has format {version}, but this release reads up to {FORMAT_VERSION}"
        raise _unusable(table.name, table.folder, problem, "upgrade aspin, or rebuild it")
    for key, value in file.attrs.items():
        table.attributes[key] = value.decode() if isinstance(value, bytes) else np.asarray(value).tolist()
    if table.attribute("table") != table.name:
        raise _unusable(table.name, table.folder, f"holds the {table.attribute('table')} table")

    def collect(key: str, item: h5py.HLObject) -> None:
        if isinstance(item, h5py.Dataset):
            table.arrays[key] = item[()]
            if "axes" in item.attrs:
                table.dimensions[key] = tuple(item.attrs["axes"].decode().split())

    file.visititems(collect)
    return table


def encode(table: Table) -> bytes:
    """The bytes of a table's file. Equal tables give equal bytes."""
    buffer = io.BytesIO()
    # From format 1.10 on, HDF5 checksums its own structures as well as the data.
    with h5py.File(buffer, "w", libver=("v110", "v110")) as file:
        for key, value in {"format_version": FORMAT_VERSION, "table": table.name, **table.attributes}.items():
            file.attrs[key] = _text(value) if isinstance(value, str) else value
        for key, array in table.arrays.items():
            file.create_dataset(
                key, data=array, chunks=array.shape, shuffle=True, compression="gzip", fletcher32=True
            )
        for key, axes in table.dimensions.items():
            dataset = file[key]
            dataset.attrs["axes"] = _text(" ".join(axes))
            for dimension, axis in zip(dataset.dims, axes, strict=True):
                dataset.parent[axis].make_scale(axis)
                dimension.attach_scale(dataset.parent[axis])
    return buffer.getvalue()


def _text(value: str) -> np.bytes_:
    # A variable-length string would go to a heap that no checksum covers.
    return np.bytes_(value.encode("ascii"))


def _unusable(name: str, folder: Path, problem: str, remedy: str = "rebuild it") -> TableError:
    if str(folder) == SHIPPED.path:
        remedy = f"reinstall aspin, or {remedy}"
    command = build_command([name], folder)
    return TableError(f"{file_path(name, folder)} {problem}; {remedy} with `{command}`")
