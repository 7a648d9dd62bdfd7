"""The one place that imports pandas. It is not a dependency, so only `to_pandas()` loads it."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas


def data_frame(records: Iterable[dict[str, Any]]) -> "pandas.DataFrame":
    """Return a DataFrame with a row for each record, or say how to install pandas."""
    try:
        import pandas
    except ImportError:
        raise ImportError("to_pandas() needs pandas: run `pip install pandas`") from None
    return pandas.DataFrame(list(records))
