"""What a user's type checker must see. mypy checks this file, and nothing runs it."""

from typing import assert_type

import aspin

assert_type(aspin.critical_value(6, 8, 0.75, method="calibrated"), float)
# The analyses are imported on first use, and must keep their types all the same.
assert_type(aspin.sample_size(1.5, 1, 2).nobs1, int)
assert_type(aspin.variance_components([[1, 2], [3, 5]]).total.sd, float)
assert_type(aspin.compare_means([1, 2], [3, 5]).method, str)
# In strict mode an ignore that is not needed is an error, so this shows that a misspelt name is caught.
aspin.compare_mean([1, 2], [3, 5])  # type: ignore[attr-defined]
