"""The calculator: one web page that holds its own scripts and the tables' coefficients.

`page.html` is its template. `distributions.js` has the normal and Student laws, `methods.js` evaluates the
coefficients as the lookup does, `numbers.js` reads and writes numbers, `answers.js` shows the results, and
`form.js` reads the form and keeps the address.
"""

import base64
import json
from collections.abc import Callable, Collection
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
from aspin.core.store import Folder, current_folder
from aspin.printing.formats.report import quick_note

# For each method that needs a table, what the page must hold of it. Banerjee's rule needs none.
COEFFICIENTS: dict[str, Callable[[Folder], Any]] = {
    Calibrated.name: lambda folder: list(map(_series, Calibrated(folder).correction.series)),
    # The series for the far tail would double the size of the page.
    Fiducial.name: lambda folder: _series(Fiducial(folder).correction.series[0]),
    WelchAspin.name: lambda folder: _packed(WelchAspin(folder, ASPIN_ORDER).two_samples.core),
}


def page(names: Collection[str] = COEFFICIENTS) -> str:
    """Return the page, with these methods' coefficients from the tables in use. It names any others."""
    tables = {name: COEFFICIENTS[name](current_folder()) for name in names}
    scripts = {
        name: (files(__name__) / f"{name}.js").read_text(encoding="utf-8")
        for name in ("distributions", "methods", "numbers", "answers", "form")
    }
    template = Template((files(__name__) / "page.html").read_text(encoding="utf-8"))
    caution = quick_note([name for name in names if current_folder()[name].is_quick])
    return template.substitute(scripts, tables=json.dumps(tables), quick=caution)


def _series(series: Series) -> dict[str, Any]:
    """Return a Chebyshev series in the compressed form that docs/file-format.md describes."""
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
    """Return an array as its bytes in base 64, which is exact, and half as long as its decimals would be."""
    return {"shape": array.shape, "bytes": base64.b64encode(array.astype("<f8").tobytes()).decode()}
