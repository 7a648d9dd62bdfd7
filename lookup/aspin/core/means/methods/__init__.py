"""The registry of methods for comparing means. To add one, write its module and list it here."""

from functools import lru_cache

import numpy as np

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
from aspin.core.store import Folder, current_folder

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


def find(name: str, order: int = ASPIN_ORDER) -> Method:
    """The method of that name, ready to use on the current tables."""
    check_choice("method", name, METHODS)
    if type(order) is not int and not isinstance(order, np.integer):
        raise ValueError(f"order must be a whole number, got {order!r}")
    return _load(name, int(order), current_folder())


@lru_cache(maxsize=32)
def _load(name: str, order: int, folder: Folder) -> Method:
    return METHODS[name](folder, order)
