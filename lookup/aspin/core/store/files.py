"""Reading a table from its HDF5 file, and encoding one for writing. docs/file-format.md gives the format."""

import encodings.ascii  # noqa: F401 - h5py would import it in the first read, and a fork could then hang
import io
from pathlib import Path

import h5py
import numpy as np

from aspin.core.store.locations import resource, unusable
from aspin.core.store.table import FORMAT_VERSION, Table


def read(name: str, folder: Path) -> Table:
    """Read a whole table, or raise `TableError` with the reason and the remedy.

    HDF5 sees only a copy of the file in memory. So it takes no lock and keeps no file open, which lets it
    work in a read-only folder, in a zip file, and in a forked process.
    """
    try:
        content = resource(name, folder).read_bytes()
    except FileNotFoundError:
        raise unusable(name, folder, "is missing") from None
    except OSError as error:
        raise unusable(name, folder, f"cannot be read ({error.strerror})") from error
    try:
        with h5py.File(io.BytesIO(content), "r") as file:
            return _decode(file, Table(name, folder=folder))
    # Which of these h5py raises depends on where in the file the damage is.
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError) as error:
        raise unusable(name, folder, "is truncated, corrupted or not an aspin table") from error


def _decode(file: h5py.File, table: Table) -> Table:
    """Fill an empty table from the file, after checking that it is the right table in a known format."""
    version = int(file.attrs["format_version"])
    if version > FORMAT_VERSION:
        problem = f"has format {version}, but this release reads up to {FORMAT_VERSION}"
        raise unusable(table.name, table.folder, problem, "upgrade aspin, or rebuild it")
    for key, value in file.attrs.items():
        table.attributes[key] = value.decode() if isinstance(value, bytes) else np.asarray(value).tolist()
    if table.attribute("table") != table.name:
        raise unusable(table.name, table.folder, f"holds the {table.attribute('table')} table")

    def collect(key: str, item: h5py.HLObject) -> None:
        if isinstance(item, h5py.Dataset):
            table.arrays[key] = item[()]
            if "axes" in item.attrs:
                table.dimensions[key] = tuple(item.attrs["axes"].decode().split())

    file.visititems(collect)
    return table


def encode(table: Table) -> bytes:
    """Return the bytes of a table's file. Equal tables give equal bytes."""
    buffer = io.BytesIO()
    # From its version 1.10 on, HDF5 checksums its own structures as well as the data.
    with h5py.File(buffer, "w", libver=("v110", "v110")) as file:
        attributes = {"format_version": FORMAT_VERSION, "table": table.name, **table.attributes}
        for key, value in attributes.items():
            file.attrs[key] = _text(value) if isinstance(value, str) else value
        for key, array in table.arrays.items():
            file.create_dataset(
                key, data=array, chunks=array.shape, shuffle=True, compression="gzip", fletcher32=True
            )
        # We read the names of the axes from the attribute. The dimension scales are for xarray and its kin.
        for key, axes in table.dimensions.items():
            dataset = file[key]
            dataset.attrs["axes"] = _text(" ".join(axes))
            for dimension, axis in zip(dataset.dims, axes, strict=True):
                dataset.parent[axis].make_scale(axis)
                dimension.attach_scale(dataset.parent[axis])
    return buffer.getvalue()


def _text(value: str) -> np.bytes_:
    """Return a string of fixed length. One of variable length would go to a heap that no checksum covers."""
    return np.bytes_(value.encode("ascii"))
