"""Where the data are, and what the user has said about how to read them."""

from collections.abc import Collection
from dataclasses import dataclass


@dataclass(frozen=True)
class Source:
    """A path, or "-" for standard input, and what the user has said about the file."""

    path: str
    encoding: str | None = None
    decimal: str | None = None
    worksheet: str | None = None
    header: int | None = None
    skip: Collection[int] = ()
    keep: Collection[int] = ()
