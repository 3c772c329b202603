"""The failures that users are told about in words, without a traceback."""

import re
import warnings
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from pathlib import PurePath


class LinertwinError(Exception):
    """Something could not be done. The message says what, and what to do about it."""

    exit_code = 1


class InputError(LinertwinError, ValueError):
    """A file, name or value is wrong. The message names the place and the fix."""

    exit_code = 2


class InfeasibleError(LinertwinError):
    """No plan meets the demand within the constraints. The message says why."""

    exit_code = 3


class InputWarning(UserWarning):
    """An input was read, but something in it was ignored, inferred or is doubtful."""


def warn_of(source: object, notes: Iterable[str]) -> None:
    own_name = re.compile(f"^{re.escape(PurePath(str(source)).name)}[,:] ")
    for note in notes:
        warnings.warn(f"{source}: {own_name.sub('', note)}", InputWarning, stacklevel=3)


def listed(names: Sequence[str], most: int) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name that a name is likeliest to be a slip for, if any."""
    by_fold = {candidate.casefold(): candidate for candidate in known}
    close = get_close_matches(name.casefold(), by_fold, n=1)
    return by_fold[close[0]] if close else None


def suggest(name: str, known: Iterable[str], most: int = 12) -> str:
    """A sentence that offers the nearest known name, or else lists the known ones."""
    names = list(dict.fromkeys(known))
    if meant := nearest(name, names):
        return f"Did you mean '{meant}'?"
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
