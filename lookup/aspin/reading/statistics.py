"""Whether a cell equals a statistic of other cells, and how easily that could happen by chance."""

import re
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

import numpy as np

from aspin.core.numerics.arrays import Array
from aspin.reading.columns import key

# A reading often equals one of these, so alone they are poor evidence.
COMMONPLACE = frozenset({"median", "least", "greatest", "count"})

# Words only add weight to the numbers' evidence, which needs no language.
_WORDS = {
    "mean": "mean means average avg mittelwert mittel moyenne moy media média promedio среднее 平均 平均值",
    "SD": "sd stdev std stddev deviation standardabweichung stabw écart desviación",
    "SEM": "sem se stderr",
    "CV": "cv rsd",
    "variance": "variance var varianz",
    "median": "median médiane mediana",
    "least": "min minimum",
    "greatest": "max maximum",
    "count": "n count anzahl",
    "sum": "sum total totals subtotal summe gesamt somme suma totale totaal итого 合計 合计",
}
_STATISTIC_OF = {word: name for name, words in _WORDS.items() for word in words.split()}


def named_in(label: str) -> set[str]:
    """The statistics that a label mentions."""
    return {
        _STATISTIC_OF[word]
        for word in re.findall(r"\w+", key(label).replace(".", ""))
        if word in _STATISTIC_OF
    }


def decimals(text: str) -> int:
    """The decimals shown in a number written as Python would."""
    return -int(Decimal(text).as_tuple().exponent)


@dataclass(frozen=True)
class Sample:
    """Two or more readings, and the most decimals that any of them shows."""

    values: Array
    decimals: int

    @cached_property
    def statistics(self) -> list[tuple[str, float]]:
        x, n = self.values, self.values.size
        with np.errstate(all="ignore"):
            mean, sd = x.mean(), x.std(ddof=1)
            spreads = [sd, sd * np.sqrt(1 - 1 / n)]
            return [
                *(
                    ("mean", mean),
                    ("SEM", sd / np.sqrt(n)),
                    ("variance", sd**2),
                    ("sum", x.sum()),
                    ("count", n),
                ),
                *(("median", np.median(x)), ("least", x.min()), ("greatest", x.max())),
                *(("SD", s) for s in spreads),
                *(("CV", scale * sd / abs(mean)) for scale in (1, 100)),
            ]

    def matches(self, text: str) -> dict[str, float]:
        """The statistics equal to this number to its digits, each with the chance that a reading would be."""
        value, shown = float(text), decimals(text)
        known = dict(self.statistics)
        low, high = known["least"], known["greatest"]
        spread = max(high - low, 1e-12 * abs(value))
        within = low - 2 * spread <= value <= high + 2 * spread
        # Trailing zeros are often lost, so a number that could be a reading has at least their decimals.
        unit = 10.0 ** -np.clip(max(shown, self.decimals) if within else shown, -300, 300)
        unit = max(unit, 1e-12 * abs(value))
        if shown > self.decimals and unit < spread:
            chance = 10.0 ** -min(1 + shown - self.decimals, 4)
        elif within:
            chance = max(unit / max(spread, unit), float(np.mean(self.values == value)))
        else:
            chance = 0.03 * min(1, 10 * unit / max(abs(value), unit))
        return {
            name: chance
            for name, statistic in self.statistics
            if abs(statistic - value) <= 0.5001 * unit and (value or not statistic)
        }
