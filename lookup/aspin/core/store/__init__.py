"""The table files: their format, its older versions, and the classical axes."""

from aspin.core.store.files import (
    FOLDER_VARIABLE,
    FORMAT_VERSION,
    SHIPPED,
    Folder,
    Table,
    Tables,
    current_folder,
    encode,
    file_path,
    read,
)

__all__ = [
    "FOLDER_VARIABLE",
    "FORMAT_VERSION",
    "SHIPPED",
    "Folder",
    "Table",
    "Tables",
    "current_folder",
    "encode",
    "file_path",
    "read",
]
