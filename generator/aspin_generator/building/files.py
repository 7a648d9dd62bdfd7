"""Writing into the output folder: one build at a time, with no table ever half written or lost."""

import errno
import itertools
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock, SoftFileLock, Timeout

from aspin.core import store
from aspin.core.errors import TableError
from aspin_generator.errors import BuildError

# Finished tasks are saved in this folder, inside the output folder, until the build ends.
WORK_FOLDER = ".aspin-build"
# These errors mean that the file system has no locks.
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)
# What Windows says when a file that is to be replaced is open: access denied, or a sharing violation.
_WINDOWS_FILE_IN_USE = (5, 32)


@contextmanager
def reporting(folder: Path) -> Iterator[None]:
    """Turn a full disk or a refused write into one clear sentence."""
    try:
        yield
    except OSError as error:
        cause = error.strerror or str(error)
        raise BuildError(f"cannot write in {folder}: {cause}; the tables there are unharmed") from error


@contextmanager
def exclusive(folder: Path) -> Iterator[Path]:
    """Claim `folder` for one build, and yield its work folder."""
    work = folder / WORK_FOLDER
    with reporting(folder):
        folder.mkdir(parents=True, exist_ok=True)
        lock = _claim(folder)
    try:
        with reporting(folder):
            work.mkdir(exist_ok=True)
        yield work
    finally:
        lock.release()


def _claim(folder: Path) -> BaseFileLock:
    """Take a lock that dies with the process or, where there are no locks, a file that stands for one."""
    stem = folder / WORK_FOLDER
    lock = FileLock(f"{stem}.lock") if _has_locks(folder) else SoftFileLock(f"{stem}.claim")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise BuildError(
            f"another build is writing to {folder}; wait, or choose another --out; "
            f"if that build has died, delete {lock.lock_file}"
        ) from None
    return lock


def _has_locks(folder: Path) -> bool:
    """Try to lock a scratch file.

    filelock cannot be left to find out. Without locks, some of its versions report the lock as taken, and
    others fall back on a file which a second build deletes.
    """
    if sys.platform == "win32":
        return True
    import fcntl

    with tempfile.TemporaryFile(dir=folder) as scratch:
        try:
            fcntl.flock(scratch, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno in _NO_LOCKS:
                return False
            raise
    return True


def replace(target: Path, content: bytes, work: Path) -> None:
    """Put `content` at `target` in one step, by way of a file in `work`."""
    partial = work / "partial"
    with reporting(target.parent):
        try:
            with partial.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(target)
            _flush_folder(target.parent)
        except PermissionError as error:
            if getattr(error, "winerror", None) in _WINDOWS_FILE_IN_USE and error.filename2:
                raise BuildError(
                    f"cannot replace {target}, which is open in another program or is read-only; "
                    "close it or make it writable, and run the same command again to resume"
                ) from error
            raise
        finally:
            partial.unlink(missing_ok=True)


def _flush_folder(folder: Path) -> None:
    """Make a rename survive a power cut. Windows and some file systems cannot, and that is no failure."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def keep_unless_quick(name: str, folder: Path, work: Path) -> Path | None:
    """Copy the table that a quick one is about to replace, and return the copy's path.

    A quick table is cheap to make again, so it is not kept. Any other file is, even one that this release
    cannot read. The copy of green.h5 is green.kept.h5 or, if that holds something else, green.kept-2.h5, and
    so on. No command reads a file with such a name.
    """
    old = store.file_path(name, folder)
    if not old.exists() or _is_quick(name, folder):
        return None
    with reporting(folder):
        content = old.read_bytes()
        kept = old.with_suffix(".kept.h5")
        numbers = itertools.count(2)
        while kept.exists() and kept.read_bytes() != content:
            kept = old.with_suffix(f".kept-{next(numbers)}.h5")
    if not kept.exists():
        replace(kept, content, work)
    return kept


def _is_quick(name: str, folder: Path) -> bool:
    try:
        return store.read(name, folder).is_quick
    except TableError:
        return False


def discard(work: Path, names: list[str]) -> None:
    """Remove the saved work of finished tables, and keep that of any other."""
    for name in names:
        shutil.rmtree(work / name, ignore_errors=True)
    if not any(work.iterdir()):
        work.rmdir()
