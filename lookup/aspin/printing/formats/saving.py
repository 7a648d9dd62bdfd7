"""Writing a report, a plot or the calculator to a file, so that a failure never damages an existing one.

The new content goes to a temporary file in the same folder, which takes the place of the old file only once
it is complete. A rename within one folder either happens or does not, on every platform.
"""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO


def check_writable(path: Path) -> None:
    """Raise `ValueError` if the path plainly cannot be written, so that no long computation is wasted."""
    if not path.parent.is_dir():
        raise ValueError(f"cannot write {path}, because there is no folder {path.parent}")
    try:
        path.stat()
    except OSError as error:
        if error.errno == errno.ELOOP:
            raise ValueError(f"cannot write {path}, because its links go round in a loop") from None
    # A rename would replace a read-only file without complaint.
    if path.exists() and not os.access(path, os.W_OK):
        raise ValueError(f"cannot write {path}, because it is read-only")


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Yield a file to write, which takes the place of `path` only if the block ends without an error."""
    check_writable(path)
    if path.exists() and not path.is_file():
        # A device or a pipe, such as /dev/null, has no content to protect, and must not be renamed over.
        with path.open("wb") as stream:
            yield stream
        return
    # A symbolic link stays, and the file that it leads to is replaced.
    target = path.resolve()
    partial = target.with_name(f".aspin-{secrets.token_hex(4)}.part")
    try:
        with partial.open("xb") as file:
            if target.exists():
                shutil.copymode(target, partial)
            yield file
        partial.replace(target)
    except OSError as error:
        # Windows refuses to replace a file that Excel or a PDF viewer has open.
        may_be_open = isinstance(error, PermissionError) and partial.exists()
        advice = "; if another program has it open, close it" if may_be_open else ""
        raise OSError(f"cannot write {path}: {error.strerror or error}{advice}") from error
    finally:
        if partial.exists():
            partial.unlink()
