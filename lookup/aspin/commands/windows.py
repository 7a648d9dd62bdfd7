"""What a command line and a closed pipe need on Windows, to behave as they do elsewhere.

`running` calls these for both programs. On any other system they change nothing.
"""

import errno
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

_LEADING_FOLDER = re.compile(r"~(?=[\\/]|$)|%(?P<variable>\w+)%(?=[\\/])")


def expanded(argument: str) -> str:
    r"""Return the argument with a leading ``~\`` or ``%NAME%\`` replaced by the folder that it stands for.

    The Windows shells leave ``~`` to the program, and PowerShell leaves ``%NAME%`` too. Nothing else is
    expanded. Click would treat ``run[1].csv`` as a pattern that matches ``run1.csv``, and would look for
    variables inside titles and the names of columns.
    """
    found = _LEADING_FOLDER.match(argument) if os.name == "nt" else None
    if found is None:
        return argument
    folder = os.environ.get(found["variable"], found[0]) if found["variable"] else str(Path.home())
    return folder + argument[found.end() :]


@contextmanager
def closed_pipes_as_elsewhere() -> Iterator[None]:
    """Make a write to a standard stream whose reader has gone raise `BrokenPipeError`.

    Click ends the program quietly on that error. Windows raises EINVAL in its place, but also for a file name
    that it does not allow, so the error can be translated only at the stream itself.
    """
    watched = {}
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        # Under pythonw.exe there are no streams.
        if os.name == "nt" and stream is not None and not stream.isatty():
            watched[name] = _Pipe(stream)
            setattr(sys, name, watched[name])
    try:
        yield
    finally:
        for name, pipe in watched.items():
            # After a broken pipe click has put its own wrapper there, which keeps Python quiet as it exits.
            if getattr(sys, name) is pipe:
                setattr(sys, name, pipe.stream)


class _Pipe:
    """A text stream whose `write` and `flush` raise `BrokenPipeError` in place of EINVAL."""

    def __init__(self, stream: TextIO) -> None:
        self.stream = stream

    def write(self, text: str) -> int:
        with _translating():
            return self.stream.write(text)

    def flush(self) -> None:
        with _translating():
            self.stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)


@contextmanager
def _translating() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno != errno.EINVAL:
            raise
        raise BrokenPipeError(errno.EPIPE, "Broken pipe") from error
