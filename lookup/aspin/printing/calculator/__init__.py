"""The calculator: one web page that holds its own scripts and the tables' coefficients."""

import base64
import json
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np

from aspin.core.means.method import ASPIN_ORDER
from aspin.core.means.methods.behrens_fisher import Fiducial
from aspin.core.means.methods.calibrated import Calibrated
from aspin.core.means.methods.welch_aspin import WelchAspin
from aspin.core.means.tabulated.series import Series
from aspin.core.numerics.arrays import Array
from aspin.core.store import current_folder


def page() -> str:
    """The page, for the tables in use."""
    folder = current_folder()
    tables = {
        Calibrated.name: list(map(_series, Calibrated(folder).correction.series)),
        # The far series would double the size of the page.
        Fiducial.name: _series(Fiducial(folder).correction.series[0]),
        WelchAspin.name: _packed(WelchAspin(folder, ASPIN_ORDER).two_samples.core),
    }
    parts = {
        name: (files(__name__) / f"{name}.js").read_text(encoding="utf-8")
        for name in ("distributions", "methods", "form")
    }
    template = Template((files(__name__) / "page.html").read_text(encoding="utf-8"))
    return template.substitute(parts, tables=json.dumps(tables))


def _series(series: Series) -> dict[str, Any]:
    left, right = series.tensor.matrices
    return {
        "first": series.first,
        "taper": min(series.taper, series.last),
        "last": series.last,
        "left": _packed(left),
        "right": _packed(right),
        "factors": [_packed(np.asarray(axis.factor)) for axis in series.tensor.axes],
    }


def _packed(array: Array) -> dict[str, Any]:
    return {"shape": array.shape, "bytes": base64.b64encode(array.astype("<f8").tobytes()).decode()}
