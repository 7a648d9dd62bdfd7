"""The table files: their format, its older versions, and the classical axes."""

from aspin.core.store.files import (
    FOLDER_VARIABLE,
    FORMAT_VERSION,
    NAMES,
    SHIPPED,
    Folder,
    Table,
    Tables,
    build_command,
    current_folder,
    encode,
    file_path,
    read,
)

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
