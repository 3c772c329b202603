"""How much of a voyage, and of a stay in port, the EU's rules cover."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Literal, NamedTuple

from scenarios.carbon.law import law

Rule = Literal["ets", "fueleu"]
# Of a stop: 1 inside a rule's countries, 0 outside, and None if it is no port of call.
Standing = float | None


class Shares(NamedTuple):
    """For each stop, the share covered of the leg that leads to it, and of the time spent there."""

    inbound: list[float]
    in_port: list[float]


def standing(rule: Rule, country: str | None) -> float:
    return float((country or "").upper() in law()[rule]["countries"])


def is_country(code: str | None) -> bool:
    return (code or "").upper() in law()["countries"].split()


def is_listed(code: str, name: str) -> bool:
    """Whether this is one of the transshipment ports that are no ports of call."""

    def letters(text: str) -> str:
        return "".join(filter(str.isalnum, text)).casefold()

    known = law()["transshipment_ports"]
    spellings = {letters(x) for listed, port in known.items() for x in (listed, *port["names"])}
    return not spellings.isdisjoint(map(letters, (code, name)))


def shares_along(
    stops: Sequence[Standing], before: Sequence[Standing], after: Sequence[Standing]
) -> Shares:
    """A voyage runs from one port of call to the next, and is half covered for each end inside."""

    def latest(sequence: Sequence[Standing]) -> list[float]:
        return list(accumulate(sequence, lambda last, x: last if x is None else x, initial=0.0))

    starts = latest([*before, *stops])[len(before) : -1]
    ends = latest([*stops, *after][::-1])[: len(after) : -1]
    inbound = [(start + end) / 2 for start, end in zip(starts, ends, strict=True)]
    in_port = [leg if stop is None else stop for stop, leg in zip(stops, inbound, strict=True)]
    return Shares(inbound, in_port)
