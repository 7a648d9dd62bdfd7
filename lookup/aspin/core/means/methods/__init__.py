"""The registry of methods for comparing means.

Every function and command finds a method here by its name. To add one, write its module in this folder and
list its class in `METHODS`.
"""

from collections.abc import Collection
from functools import lru_cache
from pathlib import Path

import numpy as np

from aspin.core import store
from aspin.core.arguments import check_choice
from aspin.core.means.method import ASPIN_ORDER, Method
from aspin.core.means.methods import (
    banerjee,
    behrens_fisher,
    calibrated,
    cochran_cox,
    satterthwaite,
    welch_1947,
    welch_aspin,
)

# Reports and records list the methods in this order.
METHODS: dict[str, type[Method]] = {
    method.name: method
    for method in (
        calibrated.Calibrated,
        welch_aspin.WelchAspin,
        behrens_fisher.Fiducial,
        banerjee.Banerjee,
        satterthwaite.Satterthwaite,
        welch_1947.Welch1947,
        cochran_cox.CochranCox,
    )
}

# People often know a method by the name of its printed table.
METHOD_OF_TABLE = {
    "aspin": welch_aspin.WelchAspin.name,
    "sukhatme": behrens_fisher.Fiducial.name,
    "fisher-healy": behrens_fisher.Fiducial.name,
}


def find(name: str, order: int = ASPIN_ORDER) -> Method:
    """Return the method of that name, ready to use on the current tables.

    `order` is that of Welch's series, which the other methods ignore.
    """
    check_choice("method", name, METHODS)
    # A bool is an int to `isinstance`, but is no order.
    if type(order) is not int and not isinstance(order, np.integer):
        raise ValueError(f"order must be a whole number, got {order!r}")
    return _load(name, int(order), store.current_folder())


def servable(names: Collection[str] = METHODS) -> tuple[list[str], str]:
    """Return those of the methods that the current folder can serve, and a note that names the others.

    A method needs the table of its own name, if there is such a table. The note is empty when no method is
    left out. A folder that does not exist, or that holds no table at all, raises `TableError`.
    """
    folder = store.current_folder()
    missing = [name for name in names if name in store.NAMES and not folder.has(name)]
    if not missing:
        return list(names), ""
    # This raises the error for a folder that has no tables.
    folder.own_tables()
    note = (
        f"these methods were left out, because {folder.path} lacks their tables: {', '.join(missing)}; "
        f"build what is missing with `{store.build_command(missing, Path(folder.path))}`"
    )
    return [name for name in names if name not in missing], note


@lru_cache(maxsize=32)
def _load(name: str, order: int, folder: store.Folder) -> Method:
    """Return a method that is made only once, since it holds its table and what it has prepared from it."""
    return METHODS[name](folder, order)
