"""The words and shapes that the guesses know. None of them is a sign by itself."""

import re
from collections.abc import Sequence

from aspin.reading.cells.column import MONTH, Kind, key, kind_of

_UNIT = (
    r"(?:[pnuµμmcdkM]?(?:g|m|[lL]|s|mol|M|Pa|bar|V|A|W|J|N|Hz|K|Bq|Gy|Sv|S|Ω|cal|eq|Eq|U)[23²³]?"
    r"|pp[mbt]|min|sec|h|hr|d|days?|years?|counts?|cps|cpm|rpm|cfu|CFU|IU|AU|a\.u\.|OD|mmHg|psi|lbs?|oz|in|ft|dB)"
)
_UNITS = re.compile(
    rf"(?:± ?)?(?:[(\[].*[)\]]|[%‰]|°.?|deg ?.|{_UNIT}|(?:{_UNIT}|1|%) ?[/·* ] ?\w.*|% .*|[Uu]nits?:?)"
)
_REPLICATE = re.compile(
    r"(?:[A-Z]:)?(?:rep(?:licate|eat)?|trial|run|reading|value|obs|meas\w*|sample|mouse|[rxy#])?[ ._#-]*\d+",
    re.IGNORECASE,
)
_ORDINALS = {word: str(k) for k, word in enumerate(["first", "second", "third", "fourth", "fifth"], start=1)}
# A reading that was made but has no value.
CENSORED = re.compile(r"[<>≤≥].*|n\.?d\.?|bdl|blq|[bl]?lo[dq]|#.*[!?]|-?inf", re.IGNORECASE)
# The start of a footnote or a comment.
NOTE_MARK = re.compile(r"(?:[*†‡§]|#(?![\dA-Z])|//|```|\(?[a-z\d]\) |(?i:notes?|nb|source)\b.*:)(?=..)")

_WEEKDAY = r"(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\.?"
_DATE = rf"\d+[-/.]\d+[-/.]\d+|\d\d?/\d\d?|\d{{4}}-\d\d|(?:\d+\w*[ -])?{MONTH}\.?(?:[ ,-]+\d+\w*)*|{_WEEKDAY}"
_TIME = r"\d\d?:\d\d[\d:.+-]*z? ?(?:[ap]m)?"
DATE_OR_TIME = re.compile(rf"(?:(?:{_DATE}|{_TIME})[ ,t]*){{1,3}}", re.IGNORECASE)
WELL = re.compile(r"[A-P](?:0?[1-9]|1\d|2[0-4])")


def is_subheader(cells: Sequence[str]) -> bool:
    """Whether these cells, which stand above columns of numbers, are units or number the replicates."""
    texts = [cell for cell in cells if kind_of(cell) not in (Kind.EMPTY, Kind.MISSING)]
    return bool(texts) and (all(map(_UNITS.fullmatch, texts)) or are_replicate_names(texts))


def are_replicate_names(names: Sequence[str]) -> bool:
    """Whether the names are like rep1, rep2, rep3."""
    return len(names) > 1 and all(map(_REPLICATE.fullmatch, names))


def are_numbered_alike(names: Sequence[str]) -> bool:
    """Whether the names differ only in a count, as m1 and m2 or first and second do. CD4 and CD8 do not."""
    names = [key(name) for name in names if name]
    names = [" ".join(_ORDINALS.get(word, word) for word in name.split()) for name in names]
    if len(set(names)) < 2 or are_replicate_names(names):
        return True
    stems = {re.sub(r"\d+(?:st|nd|rd|th)?", "#", name) for name in names}
    counts = [list(map(int, re.findall(r"\d{1,15}", name))) for name in names]
    return len(stems) == 1 and all(max(own) - min(own) < len(names) for own in zip(*counts, strict=False))
