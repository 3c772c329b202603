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
        "min mins minute minutes minuten minutos minuti minutter 分 分钟 分鐘": 1 / 60,
        "h hr hrs hour hours stunden horas heures uren 小时 小時": 1,
        "d dy dys day days tage tagen dage dagar dager dagen dias días jours giorni 天": 24,
        "wk wks week weeks woche semana semaine": WEEK_HOURS,
        "fortnight fortnights": 2 * WEEK_HOURS,
        "mo mth month months monat mes mois": _YEAR_HOURS / 12,
        "qtr quarter quarters quartal": _YEAR_HOURS / 4,
        "yr year years annum jahr jaar año": _YEAR_HOURS,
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
_PERIODIC = re.compile(
    r"(?i)\b(?:annual(?:ly)?|(?:year|quarter|month|fortnight|(?:bi[- ]?)?week|dai)ly)\b"
)
_SHORTHAND = {
    r"\bus ?\$|\$": "usd",
    r"\b40 ?(?:['’]|ft\b|foot\b)(?: (?:units?|box(?:es)?|containers?))?": "feu",
    r"\b20 ?(?:['’]|ft\b|foot\b)(?: (?:units?|box(?:es)?|containers?))?": "teu",
    "€": "eur",
    "£": "gbp",
    "°": "deg",
    r"(?:[×*]|\bx) ?1[,.' ]?000\b": "thousand",
    r"(?:^|[(\[;,]|\bin) ?1[,.' ]?000(?= ?(?:teu|feu|ffe|usd))": "thousand",
    r"(?<=\d)[,.]000\b": "",  # a title's 8,000 TEU is no unit
    r"\bp[./]a\b|(?:/|\bper) ?[ay]\b(?! *\w)|\b(?:annual|annually|yearly|pa)\b": "per year",
    r"\bp[./]?w\b|(?:/|\bper) ?w\b": "per week",
    r"\bbi[- ]?weekly\b": "per fortnight",
    r"\b(quarter|month|fortnight|week|hour)ly\b": r"per \1",
    r"\bdaily\b": "per day",
    r"/|\b(?:a|every)(?= (?:hour|day|week|month|year)\b)": "per",
    r"\b(?:pro|por|par)(?= (?:woche|monat|quartal|jahr|semana|mes|año|semaine|mois)\b)": "per",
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
        elif is_under and _is_count(word):  # as in `per 2 weeks`
            multiple /= int(word)
        elif word not in _IDLE_WORDS:
            return None
    if len(over) != 1 or is_under:
        return None
    kinds = tuple(sorted(kind for kind, _ in under))
    return Unit(over[0][0], over[0][1] * multiple, kinds, math.prod(size for _, size in under))


def _is_count(word: str) -> bool:
    return bool(re.fullmatch(r"[1-9][0-9]?", word))


@lru_cache(maxsize=4096)
def unit_spelt(text: str) -> Unit | None:
    return unit_from(words_of(text))


def unit_mentioned(text: str, usual: str) -> str:
    """The unit that a title such as `Annual volumes, FEU` gives; `usual` fills in the rest.

    In `Annual plan, TEU per week` the period that is spelt out holds.
    """
    words, (what, *per) = words_of(text), words_of(usual)
    whats = [
        word
        for before, word in zip(("", *words), words, strict=False)
        if _kind(word) == _kind(what) and before != "per"
    ]
    periods = (_periods(_PERIODIC.sub(" ", text)) or _periods(text)) if per else []
    multiples = [
        word
        for word, after in zip(words, (*words[1:], ""), strict=False)
        if word in _MULTIPLES and (word != "k" or after in whats)
    ]
    parts = [*multiples, *(whats or [what]), *(periods or [" ".join(per)])]
    return " ".join(dict.fromkeys(parts)).strip()


def unit_remarked(text: str, usual: str) -> str:
    """The unit in a remark such as `All figures in FEU`, if it is clearly not `usual`."""
    said = unit_mentioned(_PERIODIC.sub(" ", text), usual)
    return said if unit_spelt(said) not in (None, unit_spelt(usual)) else ""


def _kind(word: str) -> str:
    return _BASE.get(word, ("",))[0]


def _periods(text: str) -> list[str]:
    found = re.findall(r"\bper (?:[1-9][0-9]? )?\w+", " ".join(words_of(text)))
    return [period for period in found if _kind(period.split()[-1]) == "time"]


def unknown_period(text: str) -> str:
    """Words such as `per sailing` that follow a unit of cargo, and are no length of time."""
    found = re.search(r"\b(?:teus?|feus?|ffes?|volumes?) (per \w+)", " ".join(words_of(text)))
    return found[1] if found and not _periods(text) else ""


def time_remarked(text: str) -> str:
    """A word such as `days` in a remark, unless it is hours or is counted, as in `last 90 days`."""
    words = words_of(text)
    found = (
        word
        for before, word in zip(("", *words), words, strict=False)
        if word in ("seconds", "minutes", "mins", "days") and not before.isdigit()
    )
    return next(found, "")


def clock_form(header: str) -> str:
    """The form that a header shows for its durations, such as `dd:hh:mm` or `hhmm`.

    Nothing for `h:mm`, which is read so anyway, nor for `h.hh`, which is a decimal.
    """
    form = r"(?<![a-z:])(?:d+[:. ]h+(?:[:.]m+(?:[:.]s+)?)?|h+[.,]mm|hhmm)(?![a-z:])"
    found = re.search(form, header.lower())
    return found[0] if found else ""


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
    spaced = re.sub(r"(?i)(?<=[a-z]{4})(?=(?:days|hours|minutes|mins?|seconds|secs)$)", " ", header)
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
