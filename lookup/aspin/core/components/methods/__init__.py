"""The registry of methods for a variance component. To add one, write its module and list it here."""

from functools import lru_cache

from aspin.core.arguments import check_choice
from aspin.core.components.method import ComponentMethod
from aspin.core.components.methods import calibrated, green, mls, satterthwaite
from aspin.core.store import Folder, current_folder

METHODS: dict[str, type[ComponentMethod]] = {
    method.name: method
    for method in (
        green.Green,
        calibrated.CalibratedDifference,
        mls.ModifiedLargeSample,
        satterthwaite.SatterthwaiteDifference,
    )
}


def find(name: str) -> ComponentMethod:
    """Return the method of that name, ready to use on the current tables."""
    check_choice("method", name, METHODS)
    return _load(name, current_folder())


@lru_cache(maxsize=16)
def _load(name: str, folder: Folder) -> ComponentMethod:
    return METHODS[name](folder)
