"""The words for statistics, in several languages, as they label rows and head columns."""

import re

from aspin.reading.cells.column import key

_STATISTICS = {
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
STATISTIC_OF = {word: name for name, words in _STATISTICS.items() for word in words.split()}
# These may stand in a statistic's name, as in "Standard error of the mean".
_FILLERS = frozenset({"standard", "of", "the", "dev", "grand", "overall", "type", "estándar"})


def less_unit(name: str) -> str:
    """Return a name as `key` does, and without a unit in brackets, after a slash, or after a comma."""
    return re.sub(r" ?[(\[].*[)\]]| / .*|, .*", "", key(name)).strip(" %:")


def words_in(text: str) -> list[str]:
    """Return the words of a label, with "S.D." as "sd". The well "N4" is one word, and not "n"."""
    return re.findall(r"\w+", key(text).replace(".", ""))


def statistics_mentioned(label: str) -> set[str]:
    """Return the statistics for which a label has a word, as "Control mean" has."""
    return {STATISTIC_OF[word] for word in words_in(label) if word in STATISTIC_OF}


def statistics_named(label: str) -> set[str]:
    """Return the statistics that a label names, if it says nothing else."""
    is_whole = all(word in STATISTIC_OF or word in _FILLERS for word in words_in(less_unit(label)))
    return statistics_mentioned(less_unit(label)) if is_whole else set()
