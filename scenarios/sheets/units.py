"""Units as headers and cells spell them, and how one converts to another."""

import math
import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from scenarios.base.schema import WEEK_HOURS

# A year is 52 weekly sailings.
_YEAR_HOURS = 52 * WEEK_HOURS
_KM_PER_NM = 1.852
# NaN stands for a unit whose size is not known. `_DOUBTS` says why.
_SIZES: dict[str, dict[str, float]] = {
    "time": {
        "ms millis milliseconds": 1 / 3_600_000,
        "s sec secs second seconds sekunden segundos secondes": 1 / 3600,
        "min mins minute minutes minuten minutos": 1 / 60,
        "h hr hrs hour hours stunden horas heures": 1,
        "d day days tage dagen dias días jours": 24,
        "wk wks week weeks": WEEK_HOURS,
        "mo mth month months": _YEAR_HOURS / 12,
        "yr year years annum": _YEAR_HOURS,
    },
    "distance": {
        "nm nmi": 1,
        "km kms kilometre kilometres kilometer kilometers": 1 / _KM_PER_NM,
        "statutemiles": 1.609344 / _KM_PER_NM,
        "mi mile miles": math.nan,
    },
    "depth": {"m metre metres meter meters": 1, "ft foot feet": 0.3048, "cm": 0.01},
    "cargo": {
        "teu teus": 1,
        "feu feus ffe ffes": 2,
        "kteu": 1000,
        "box boxes container containers move moves": math.nan,
    },
    "mass": {"t mt ton tons tonne tonnes": 1, "kg": 1e-3, "g": 1e-6},
    "money": {
        "usd dollar dollars": 1,
        "kusd": 1e3,
        "musd": 1e6,
        "eur euro euros gbp cny rmb jpy sgd hkd krw inr aud cad chf dkk nok sek": math.nan,
    },
    "angle": {"deg degree degrees": 1},
}
_DOUBTS = {
    "distance": "miles may be nautical or statute. Write nm, or statute miles",
    "cargo": "a box may be one TEU or two. Give the figures in TEU or FEU",
    "money": "no exchange rate is known. Give the figures in USD",
}
_BASE = {
    word: (kind, size)
    for kind, sizes in _SIZES.items()
    for spellings, size in sizes.items()
    for word in spellings.split()
}
_MULTIPLES = {"k": 1e3, "000": 1e3, "000s": 1e3, "thousand": 1e3, "thousands": 1e3}
_MULTIPLES |= {"million": 1e6, "millions": 1e6}
_SHORTHAND = {
    r"\bus ?\$|\$": "usd",
    r"\b40 ?(?:['’]|ft\b|foot\b)(?: (?:units?|box(?:es)?|containers?))?": "feu",
    r"\b20 ?(?:['’]|ft\b|foot\b)(?: (?:units?|box(?:es)?|containers?))?": "teu",
    "€": "eur",
    "£": "gbp",
    "°": "deg",
    r"\bp\.a\b|\b(?:annual|annually|yearly|pa)\b": "per year",
    r"\b(month|week|hour)ly\b": r"per \1",
    r"\bdaily\b": "per day",
    r"/|\ba(?= (?:hour|day|week|month|year)\b)": "per",
    r"\b(?:nautical|naut|sea|n)\W+miles?\b": "nm",
    r"\bstatute +miles?\b": "statutemiles",
    r"\b(?:knots?|kn|kts?)\b": "nm per h",
    r"\b(?:kph|kmh)\b": "km per h",
    r"\bmph\b": "statutemiles per h",
    r"\bm?tpd\b": "t per day",
}
_IDLE_WORDS = {"in", "of", "us", "metric", "decimal", "north", "east", "n", "e"}


class Unit(NamedTuple):
    """What is measured and what it is per, each with its size in the first unit of its kind."""

    kind: str
    size: float
    per: tuple[str, ...] = ()
    per_size: float = 1.0

    def is_like(self, other: "Unit") -> bool:
        return (self.kind, self.per) == (other.kind, other.per)

    def completed(self, other: "Unit") -> "Unit":
        """`FEU` in a column of TEU a week is FEU a week."""
        return self if self.per else self._replace(per=other.per, per_size=other.per_size)

    def factor_to(self, wanted: "Unit") -> float:
        """What a figure is multiplied by, or a `ValueError` that gives the fix."""
        if not self.is_like(wanted):
            raise ValueError("it measures something else. Correct it")
        for kinds, size in (((self.kind,), self.size), (self.per, self.per_size)):
            if math.isnan(size):
                raise ValueError(next(_DOUBTS[kind] for kind in kinds if kind in _DOUBTS))
        return self.size / wanted.size * wanted.per_size / self.per_size


HOURS = Unit("time", 1)


@lru_cache(maxsize=4096)
def words_of(text: str) -> tuple[str, ...]:
    """`weeklyUSD` and `$/week` both have the words usd, per and week."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|_", " ", unicodedata.normalize("NFKC", text)).casefold()
    for pattern, meaning in _SHORTHAND.items():
        text = re.sub(pattern, f" {meaning} ", text)
    return tuple(re.findall(r"\w+", text))


def is_unit_word(word: str) -> bool:
    return word in _BASE or word == "per"


def unit_from(words: Sequence[str]) -> Unit | None:
    """The unit that the words make, if they are one and nothing else."""
    over: list[tuple[str, float]] = []
    under: list[tuple[str, float]] = []
    multiple, is_under = 1.0, False
    for word in words:
        if word in _BASE:
            (under if is_under else over).append(_BASE[word])
            is_under = False
        elif word == "per":
            is_under = True
        elif word in _MULTIPLES and not is_under:
            multiple *= _MULTIPLES[word]
        elif word not in _IDLE_WORDS:
            return None
    if len(over) != 1 or is_under:
        return None
    kinds = tuple(sorted(kind for kind, _ in under))
    return Unit(over[0][0], over[0][1] * multiple, kinds, math.prod(size for _, size in under))


@lru_cache(maxsize=4096)
def unit_spelt(text: str) -> Unit | None:
    return unit_from(words_of(text))


def unit_mentioned(text: str, usual: str) -> str:
    """The unit that a title such as `Annual volumes, FEU` gives; `usual` fills in the rest."""
    words, (what, *per) = words_of(text), words_of(usual)
    found: dict[str, list[str]] = {"what": [], "per": []}
    for before, word in zip(("", *words), words, strict=False):
        kind = _BASE.get(word, ("",))[0]
        if kind == _BASE[what][0] and before != "per":
            found["what"].append(word)
        elif per and kind == _BASE[per[-1]][0] and before == "per":
            found["per"].append(f"per {word}")
    multiples = [word for word in words if word in _MULTIPLES and word != "k"]
    parts = [*multiples, *(found["what"] or [what]), *(found["per"] or [" ".join(per)])]
    return " ".join(dict.fromkeys(parts)).strip()


def other_measure(text: str, usual: str) -> str:
    """A word such as `tonnes` in a title that does not name what `usual` measures."""
    words = words_of(text)
    found = {
        _BASE[word][0]: word
        for before, word in zip(("", *words), words, strict=False)
        if word in _BASE and before != "per" and (word.endswith("s") or word == "usd")
    }
    kind = _BASE[words_of(usual)[0]][0]
    is_named = any(_BASE[word][0] == kind for word in words if word in _BASE)
    return "" if is_named else next((word for word in found.values() if len(word) > 2), "")


def time_unit_in(header: str) -> str:
    """The words for time in a header such as `wait_days`; two different ones make no unit.

    A singular counts only at the end or in brackets, and an abbreviation anywhere but at the
    start: neither `day_shift_wait` nor `min_wait` has a unit.
    """
    if re.search(r"(?<!h:)\bmm:ss", header, re.IGNORECASE):
        return "minutes"
    spaced = re.sub(r"(?i)(?<=[a-z]{4})(?=(?:days|hours|minutes|mins|seconds)$)", " ", header)
    words = words_of(re.sub(r"['’]s\b", "", spaced))
    placed = {*words[-1:], *words_of(" ".join(re.findall(r"[(\[](.*?)[)\]]", header)))}
    placed |= {"d", "h", "hr", "min", "sec", "wk"} & {*words[1:]}
    found = {
        _BASE[word]: word
        for before, word in zip(("", *words), words, strict=False)
        if _BASE.get(word, ("",))[0] == "time" or word == "m"  # minutes or months: it is refused
        if word in placed or (len(word) > 2 and word.endswith(("s", "en", "ge")))
        if before != "per"
    }
    return " ".join(found.values())
