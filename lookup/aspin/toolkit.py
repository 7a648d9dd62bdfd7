"""All that `aspin_generator` takes from this package, besides the public names. It is not for users.

The generator shares the file format, the coordinates and the float64 numerics, so that each is defined once;
it audits the methods as lookup serves them; and its command has the same manners as ours.
"""

from aspin.cli import parameters, running
from aspin.cli.command import report_command
from aspin.core import store
from aspin.core.arguments import DEGREES_OF_FREEDOM, PROBABILITY, SHARE, Domain
from aspin.core.components import correction, total
from aspin.core.components.methods import calibrated as difference
from aspin.core.components.methods.green import Green
from aspin.core.errors import ConvergenceError
from aspin.core.means import behrens as float64
from aspin.core.means import size
from aspin.core.means.method import ASPIN_ORDER, Method
from aspin.core.means.methods import banerjee
from aspin.core.means.methods.behrens_fisher import Fiducial
from aspin.core.means.methods.calibrated import Calibrated
from aspin.core.means.methods.welch_aspin import WelchAspin
from aspin.core.means.patch import weight_ratio_at
from aspin.core.means.power import relative_width
from aspin.core.means.sides import sides_of
from aspin.core.means.variances import Variances
from aspin.core.numerics import mixture, student, tensor
from aspin.core.numerics.arrays import Array, Values
from aspin.core.numerics.roots import find_root
from aspin.core.numerics.variance_ratio import log_f
from aspin.core.store import Table, classical
from aspin.inference import vector_laws
from aspin.printing.report import Report, Section, number, percent

__all__ = [
    "ASPIN_ORDER",
    "DEGREES_OF_FREEDOM",
    "PROBABILITY",
    "SHARE",
    "Array",
    "Calibrated",
    "ConvergenceError",
    "Domain",
    "Fiducial",
    "Green",
    "Method",
    "Report",
    "Section",
    "Table",
    "Values",
    "Variances",
    "WelchAspin",
    "banerjee",
    "classical",
    "correction",
    "difference",
    "find_root",
    "float64",
    "log_f",
    "mixture",
    "number",
    "parameters",
    "percent",
    "relative_width",
    "report_command",
    "running",
    "sides_of",
    "size",
    "store",
    "student",
    "tensor",
    "total",
    "vector_laws",
    "weight_ratio_at",
]
