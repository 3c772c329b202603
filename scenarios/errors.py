"""The failures that users are told about in words, without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class LinertwinError(Exception):
    """Something could not be done. The message says what, and what to do about it."""

    exit_code = 1


class InputError(LinertwinError, ValueError):
    """A file, name or value is wrong. The message names the place and the fix."""

    exit_code = 2


class InfeasibleError(LinertwinError):
    """No plan meets the demand within the constraints. The message says why."""

    exit_code = 3


def suggest(name: str, known: Iterable[str], most: int = 12) -> str:
    """A sentence that offers the nearest known name, or else lists the known ones."""
    by_fold = {candidate.casefold(): candidate for candidate in known}
    if close := get_close_matches(name.casefold(), by_fold, n=1):
        return f"Did you mean '{by_fold[close[0]]}'?"
    names = list(by_fold.values())
    if not names:
        return "There are none to choose from."
    return f"Choose from: {', '.join(names[:most])}{', …' if len(names) > most else '.'}"


def refuse(source: object, problems: Iterable[str], most: int = 50) -> None:
    """Raise one `InputError` that lists all the problems of a source, if it has any."""
    found = list(problems)
    if len(found) == 1:
        raise InputError(f"{source}: {found[0]}")
    if found:
        lines = [f"{source} has {len(found)} problems:", *(f"  - {p}" for p in found[:most])]
        if len(found) > most:
            lines.append(f"  … and {len(found) - most} more.")
        raise InputError("\n".join(lines))
