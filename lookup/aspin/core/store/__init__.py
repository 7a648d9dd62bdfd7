"""The table files, which the generator writes and the lookup reads.

| module | holds |
|:--|:--|
| `table` | the content of one file, in memory |
| `files` | the HDF5 format, in both directions |
| `folder` | which folder is in use, and which tables it can serve |
| `locations` | where a table's file is, and what to tell the user when it cannot be used |
| `classical` | the levels and degrees of freedom of the printed tables |
"""

from aspin.core.store.files import encode, read
from aspin.core.store.folder import FOLDER_VARIABLE, NAMES, SHIPPED, Folder, Tables, current_folder
from aspin.core.store.locations import build_command, file_path
from aspin.core.store.table import FORMAT_VERSION, Table

__all__ = [
    "FOLDER_VARIABLE",
    "FORMAT_VERSION",
    "NAMES",
    "SHIPPED",
    "Folder",
    "Table",
    "Tables",
    "build_command",
    "current_folder",
    "encode",
    "file_path",
    "read",
]
