"""The names under which release 0.3 pickled its results. Nothing imports this module but `pickle`.

A pickle names each class by its module. Those of 0.3 lay in a package of this name, and this module stands in
for it: importing it registers each old module, with the classes that have since moved.
"""

import sys
from types import ModuleType

from aspin.analyses.budget import mathematics as linear
from aspin.analyses.components.mathematics import results
from aspin.analyses.means.mathematics import many_groups
from aspin.analyses.planning import mathematics as planning
from aspin.analyses.vectors.mathematics import ellipsoids, laws, two_samples

_renamed = ModuleType("vector_ellipsoids")
vars(_renamed).update(Banerjee=ellipsoids.BanerjeeEllipsoid, Calibrated=ellipsoids.CalibratedEllipsoid)

_SUCCESSORS = {
    "components": results,
    "groups": many_groups,
    "linear": linear,
    "planning": planning,
    "vector_ellipsoids": _renamed,
    "vector_laws": laws,
    "vectors": two_samples,
}
sys.modules.update({f"{__name__}.{old}": module for old, module in _SUCCESSORS.items()})
