"""A progress bar, for work that may keep someone waiting."""

import sys
from collections.abc import Collection, Iterable
from typing import TypeVar

# Seconds before the bar is shown.
PATIENCE = 3.0
Item = TypeVar("Item")


def progress(items: Collection[Item]) -> Iterable[Item]:
    """Return the items, with a bar on standard error if they take a few seconds and it is a terminal."""
    if len(items) < 2 or sys.stderr is None or not sys.stderr.isatty():
        return items
    # Importing it takes longer than most tables do.
    from tqdm import tqdm

    return tqdm(items, desc="computing", delay=PATIENCE, leave=False, mininterval=1)
