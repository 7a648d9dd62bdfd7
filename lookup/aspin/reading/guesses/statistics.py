"""The statistics that a row of summaries may hold, and the words for them."""

import re
from itertools import compress

import numpy as np

from aspin.core.numerics.arrays import Array, Values
from aspin.reading.cells.column import key

# A word alone never makes a summary. Its numbers must, and they need no language.
_WORDS = {
    "mean": "mean means average averages avg xbar mittelwert mittel moyenne moy "
    "media média promedio среднее 平均 平均值",
    "SD": "sd stdev std stddev deviation standardabweichung stabw écart desviación",
    "SEM": "sem se stderr error",
    "CV": "cv rsd",
    "variance": "variance var varianz",
    "median": "median médiane mediana",
    "least": "min minimum",
    "greatest": "max maximum",
    "range": "range spannweite étendue",
    "count": "n count anzahl",
    "sum": "sum total totals subtotal summe gesamt somme suma totale totaal итого 合計 合计",
}
STATISTIC_OF = {word: name for name, words in _WORDS.items() for word in words.split()}
# A reading often equals one of these.
COMMONPLACE = frozenset({"median", "least", "greatest"})
# A block of summaries has each at most once, and the SD and the CV in two forms.
LONGEST_BLOCK = len(_WORDS) + 2
# Half a unit of the last digit shown, and a little more so that a tie may round either way.
_ROUNDING = 0.5001
_FLOATING_ERROR = 1e-12


def words_in(text: str) -> list[str]:
    """The words of a label, with S.D. as sd."""
    return re.findall(r"[^\W\d]+", key(text).replace(".", ""))


def named_in(label: str) -> set[str]:
    """The statistics that a label mentions."""
    return {STATISTIC_OF[word] for word in words_in(label) if word in STATISTIC_OF}


def equalled(value: float, decimals: float, readings: Array) -> set[str]:
    """The statistics of two or more readings that round to this value."""
    count = readings.size
    with np.errstate(all="ignore"):
        mean, sd, least, greatest = readings.mean(), readings.std(ddof=1), readings.min(), readings.max()
        statistics = {
            "mean": [mean],
            "SD": [sd, sd * np.sqrt(1 - 1 / count)],
            "SEM": [sd / np.sqrt(count)],
            "CV": [sd / abs(mean), 100 * sd / abs(mean)],
            "variance": [sd**2],
            "median": [np.median(readings)],
            "least": [least],
            "greatest": [greatest],
            "range": [greatest - least],
            "count": [count],
            "sum": [readings.sum()],
        }
    names = [name for name, forms in statistics.items() for _ in forms]
    exact = np.array([form for forms in statistics.values() for form in forms])
    # Any small statistic rounds to zero, so zero has to be exact.
    return set(compress(names, rounds_to(value, decimals, exact) if value else exact == 0))


def rounds_to(value: Values, decimals: float, exact: Values) -> Array:
    """Whether the exact number is this value, to so many decimals."""
    with np.errstate(all="ignore"):
        tolerance = np.maximum(_ROUNDING * np.float64(10) ** -decimals, _FLOATING_ERROR * np.abs(value))
        return np.asarray(np.abs(exact - value) <= tolerance)
