"""pandas, which is never required."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas


def data_frame(records: Iterable[dict[str, Any]]) -> "pandas.DataFrame":
    """The records as a frame."""
    try:
        import pandas
    except ImportError:
        raise ImportError("to_pandas() needs pandas: run `pip install pandas`") from None
    return pandas.DataFrame(list(records))
