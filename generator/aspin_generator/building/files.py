"""Writing into the output folder without ever leaving a table half written."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from aspin_generator.errors import BuildError

WORK_FOLDER = ".aspin-build"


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
    """Claim `folder` for one build, and yield its work folder. The claim dies with the process."""
    work = folder / WORK_FOLDER
    lock = FileLock(folder / f"{WORK_FOLDER}.lock")
    with reporting(folder):
        folder.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire(timeout=0)
        except Timeout:
            raise BuildError(f"another build is writing to {folder}; wait, or choose another --out") from None
    try:
        with reporting(folder):
            work.mkdir(exist_ok=True)
        yield work
    finally:
        lock.release()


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
