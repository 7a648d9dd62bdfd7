"""The options that say how to read a file, and the command-line arguments that repeat them."""

import re
import shlex
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import ClassVar

from aspin.reading.cells.markup import Area, Place, address
from aspin.reading.ledger import spans

DECIMAL_MARKS = {"point": ".", "comma": ","}
# As in --value 3..12.
RUN = re.compile(r"(\d{1,5})\.\.(\d{1,5})")


@dataclass(frozen=True)
class Source:
    """A path, or "-" for standard input, and the options that every command has for its file."""

    path: str
    encoding: str | None = None
    decimal: str | None = None
    worksheet: str | None = None
    area: Area | None = None
    header: int | None = None
    # The rows and the single cells that are not data, each with the reason that the report gives.
    skip: Mapping[int, str] = field(default_factory=dict)
    skip_cells: Mapping[Place, str] = field(default_factory=dict)
    keep: Collection[int] = ()
    no_guess: bool = False
    # Rows as they were typed. A run may reach far past the file's end, so `within` counts them out.
    skip_runs: Sequence[range] = ()
    keep_runs: Sequence[range] = ()

    def within(self, last: int) -> "Source":
        """Return the options with the runs moved to `skip` and `keep`, as far as the file's `last` row."""

        def split(runs: Sequence[range]) -> tuple[set[int], list[range]]:
            cuts = [(run, len(range(run.start, last + 1, run.step))) for run in runs]
            return {row for run, k in cuts for row in run[:k]}, [run[k:] for run, k in cuts if run[k:]]

        (skip, skip_beyond), (keep, keep_beyond) = split(self.skip_runs), split(self.keep_runs)
        if skip & keep:
            raise ValueError(f"row {min(skip & keep)} is in both --skip-rows and --keep-rows")
        reasons = dict.fromkeys(skip, "--skip-rows")
        return replace(self, skip=reasons, keep=keep, skip_runs=skip_beyond, keep_runs=keep_beyond)

    @property
    def header_row(self) -> int:
        """The row of names, or 0 for none. Unless it is given, it is the first row."""
        if self.header is not None:
            return self.header
        return self.area.top if self.area else 1

    def arguments(self) -> Iterator[str]:
        """Yield the arguments that give these options."""
        values = {
            "--encoding": self.encoding,
            "--decimal": self.decimal,
            "--sheet": self.worksheet,
            "--range": self.area and f"{address(self.area[:2])}:{address(self.area[2:])}",
            "--header": str(self.header_row),
            "--skip-rows": row_list(self.skip, self.skip_runs),
            "--skip-cells": ",".join(map(address, sorted(self.skip_cells))),
            "--keep-rows": row_list(self.keep, self.keep_runs),
        }
        for option, value in values.items():
            if value:
                yield from (option, value)


@dataclass(frozen=True)
class Options:
    """The options with which a command chooses its columns and groups. Each command has a subclass.

    A field is named for its option: `half_width` is --half-width. A tuple is an option that may be repeated.
    """

    # The fields whose values are columns.
    COLUMNS: ClassVar[tuple[str, ...]] = ()

    def named_columns(self) -> list[str]:
        """Return the name or number of every column that the options mention."""
        names: list[str] = []
        for value in filter(None, (getattr(self, option) for option in self.COLUMNS)):
            names += [value] if isinstance(value, str) else value
        return names

    def arguments(self) -> Iterator[str]:
        """Yield the arguments that give these options."""
        for name in (option.name for option in fields(self)):
            option, value = "--" + name.replace("_", "-"), getattr(self, name)
            if value is True:
                yield option
            elif name == "groups" and value:
                yield from (option, *value)
            elif value:
                for item in [value] if isinstance(value, str) else value:
                    yield from (option, item)


def row_list(rows: Collection[int], runs: Sequence[range] = ()) -> str:
    """Write row numbers, and any further runs of them, as an option takes them: "3,7..9"."""
    listed = [spans(rows, "..", ",", most=len(rows))] if len(rows) else []
    return ",".join([*listed, *(f"{run[0]}..{run[-1]}" if run[1:] else str(run[0]) for run in runs)])


def typed(arguments: Iterable[str]) -> str:
    """Join arguments into a line to paste.

    Double quotes are used where they will do, since Windows knows them.
    """

    def quoted(word: str) -> str:
        if re.fullmatch(r"[\w.,:+/=-]+", word):
            return word
        return shlex.quote(word) if re.search(r'["$`\\!]', word) else f'"{word}"'

    return " ".join(map(quoted, arguments))
