"""Writing into the output folder without ever leaving a table half written."""

import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import BaseFileLock, FileLock, SoftFileLock, Timeout

from aspin_generator.errors import BuildError

WORK_FOLDER = ".aspin-build"
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)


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
    """A lock that dies with the process or, where the file system has none, a file that stands for one."""
    lock: BaseFileLock = FileLock(folder / f"{WORK_FOLDER}.lock")
    try:
        try:
            lock.acquire(timeout=0)
        except (NotImplementedError, OSError) as error:
            if isinstance(error, OSError) and error.errno not in _NO_LOCKS:
                raise
            lock = SoftFileLock(folder / f"{WORK_FOLDER}.claim")
            lock.acquire(timeout=0)
    except Timeout:
        raise BuildError(
            f"another build is writing to {folder}; wait, or choose another --out; "
            f"if that build has died, delete {lock.lock_file}"
        ) from None
    return lock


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
        finally:
            partial.unlink(missing_ok=True)


def discard(work: Path, names: list[str]) -> None:
    """Remove the saved work of finished tables, and keep that of any other."""
    for name in names:
        shutil.rmtree(work / name, ignore_errors=True)
    if not any(work.iterdir()):
        work.rmdir()
