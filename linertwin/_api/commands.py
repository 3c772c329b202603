"""The command that repeats a call, as a user would type it."""

import os
import shlex
from collections.abc import Mapping
from numbers import Real


def typed_command(verb: str, subject: object, options: Mapping[str, object]) -> str:
    """A list repeats its option, True is a flag, and None or False leaves the option out."""
    words = ["linertwin", verb, _word(subject)]
    for key, given in options.items():
        for value in given if isinstance(given, list) else [given]:
            if value is not None and value is not False:
                words += [f"--{key}"] if value is True else [f"--{key}", _word(value)]
    return shlex.join(words)


def _word(value: object) -> str:
    if isinstance(value, list | tuple):
        return "+".join(map(_word, value))
    if isinstance(value, str | Real | os.PathLike):
        return str(value)
    # Its name alone would stand for the bundled namesake, from which it may differ.
    return f"<{getattr(value, 'name', 'results')}, made in Python>"
