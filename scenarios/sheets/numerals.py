"""Numbers as people write them: either decimal mark, with or without thousands separators."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal

Mark = Literal[".", ","]
_MARKS: tuple[Mark, ...] = (".", ",")
_NAMES = {".": "point", ",": "comma"}
# The delimiter of a CSV file is chosen to differ from its decimal mark.
_USUAL = {",": ".", ";": ","}
# A typeset minus, and the full-width signs and digits of East Asian keyboards.
_LOOKALIKES = {ord("−"): ord("-")} | {code + 0xFEE0: code for code in b"+,-.0123456789"}


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<by>[{other} '’])\d{{3}}(?:(?P=by)\d{{3}})*"
    lakhs = rf"[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}}"
    number = rf"(?:{grouped}|{lakhs}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+"
    return re.compile(rf"[+-]?(?:{number})(?:[eE][+-]?\d+)?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def _readings(text: str) -> dict[Mark, float]:
    """What the text means under each decimal mark with which it is a number at all."""
    text = " ".join(text.translate(_LOOKALIKES).split())
    return {
        mark: float(re.sub(rf"[^\deE+\-{mark}]", "", text).replace(",", "."))
        for mark in _MARKS
        if _PATTERNS[mark].fullmatch(text)
    }


def shown_mark(cells: Iterable[object]) -> Mark | None:
    """The decimal mark of most of the cells that can be read in one way only."""
    texts = {cell for cell in cells if isinstance(cell, str) and not cell.isdigit()}
    votes = Counter(mark for text in texts if len(found := _readings(text)) == 1 for mark in found)
    return max(_MARKS, key=lambda mark: votes[mark]) if votes else None


@dataclass(frozen=True)
class Numerals:
    """How one table writes its numbers, as far as that is known.

    `mark` is what the user stated or the table's own cells show, and `beside` is what tables
    saved in the same way show. `advice` tells the user how to state the mark.
    """

    mark: Mark | None = None
    delimiter: str = ""
    beside: Mark | None = None
    advice: str = ""

    def read(self, cell: object, is_allowed: Callable[[float], bool] = lambda _: True) -> float:
        """A cell's number, or a `ValueError` that gives the fix."""
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            return float(cell)
        text = str(cell)
        if text.isascii() and text.isdigit():
            return float(text)
        readings = _readings(text)
        if not readings:
            raise ValueError(f"'{text[:40]}' is not a number. Write one in digits, with no unit.")
        if len(readings) == 2 and readings["."] == readings[","]:
            return readings["."]
        if self.mark:
            if self.mark not in readings:
                name = _NAMES[self.mark]
                raise ValueError(
                    f"'{text}' is not a number with a decimal {name}, which is this table's "
                    "decimal mark. Write all its numbers in one way."
                )
            return readings[self.mark]
        if len(readings) == 1:
            return next(iter(readings.values()))
        return readings[self._settle(text, readings, is_allowed)]

    def _settle(
        self, text: str, readings: dict[Mark, float], is_allowed: Callable[[float], bool]
    ) -> Mark:
        written: Mark = "." if "." in text else ","
        if written == _USUAL.get(self.delimiter):
            if self.beside in (None, written):
                return written
        elif self.beside:
            return self.beside
        small, large = sorted(readings.values(), key=abs)
        if is_allowed(small) and not is_allowed(large):
            return written
        raise ValueError(
            f"'{text}' is ambiguous: it may be {large:.0f} or {small:g}. Write {large:.0f} or "
            f"{text}0{self.advice and ', or ' + self.advice}."
        )
