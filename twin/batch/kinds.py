"""The kinds of result folder, and how each is known."""

from pathlib import Path

from scenarios.base.errors import InputError

# By kind of result: the file that marks its folder, and the command that writes it.
_KINDS = {
    "study": ("study.json", "study"),
    "hardening": ("hardening.json", "harden"),
    "batch": ("manifest.json", "batch"),
    "frontier": ("frontier.json", "frontier"),
}


def index_file(kind: str) -> str:
    return _KINDS[kind][0]


def kind_of(folder: Path) -> str | None:
    return next((kind for kind in _KINDS if (folder / index_file(kind)).is_file()), None)


def not_a(kind: str, folder: Path) -> InputError:
    advice = f"Name a folder that `linertwin {_KINDS[kind][1]}` wrote."
    if (other := kind_of(folder)) not in (None, kind):
        advice = f"It holds a {other}: read it with linertwin.load_{other}."
    return InputError(f"{folder} holds no {kind}. {advice}")
