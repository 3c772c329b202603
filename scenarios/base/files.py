"""Reading users' text files, and writing ours without ever leaving half of one."""

import codecs
import json
import math
import os
import tomllib
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from scenarios.base.errors import InputError, LinertwinError

PathLike = str | os.PathLike[str]
MAX_FILE_BYTES = 200_000_000

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(f"{path}: larger than the limit of {MAX_FILE_BYTES // 10**6} MB.")
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder. Name a file in it.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None


def marked_encoding(raw: bytes) -> str | None:
    """UTF-16 or UTF-32, if a byte-order mark says so."""
    return next((name for mark, name in _BYTE_ORDER_MARKS if raw.startswith(mark)), None)


def read_text(path: Path) -> str:
    """A Unicode file's text, whichever byte-order mark and line ending it has."""
    raw = read_bytes(path)
    encoding = marked_encoding(raw) or "utf-8-sig"
    try:
        return raw.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: not UTF-8 text. Save it as UTF-8.") from None


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path)
    if not text.strip():
        raise InputError(f"{path}: the file is empty. Write its settings, and save it again.")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        fix = "Retype its no-break spaces." if "\u00a0" in text else "Correct that line."
        raise InputError(f"{path}: not valid TOML: {error}. {fix}") from None


def read_json(path: Path) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(table := dict(pairs)) < len(pairs):
            keys = [key for key, _ in pairs]
            raise ValueError(f"the key '{max(keys, key=keys.count)}' stands twice in one object")
        return table

    text = read_text(path)
    try:
        return json.loads(text, object_pairs_hook=unique)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path}: not valid JSON: {error}. Repair the file or write it again."
        ) from None


def to_json(value: object) -> str:
    """Strict JSON, in which a figure that does not exist is null."""

    def plain(item: Any) -> Any:
        if isinstance(item, dict):
            return {key: plain(part) for key, part in item.items()}
        if isinstance(item, list | tuple):
            return [plain(part) for part in item]
        if hasattr(item, "item"):  # a NumPy scalar
            item = item.item()
        return None if isinstance(item, float) and not math.isfinite(item) else item

    return json.dumps(plain(value), indent=1, ensure_ascii=False, allow_nan=False)


def check_free(path: Path, overwrite: bool) -> None:
    """Refuse, before any work is done, a file that would be lost or could not be written."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file.")
    if path.exists() and not overwrite:
        raise InputError(f"{path} already exists. Choose another name, or pass --overwrite.")
    _check_parents(path)


def check_free_folder(folder: Path, overwrite: bool) -> None:
    """Refuse, before any work is done, a folder that already holds something."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder.")
    if folder.is_dir() and any(folder.iterdir()) and not overwrite:
        raise InputError(f"{folder} is not empty. Choose another folder, or pass --overwrite.")
    _check_parents(folder)


def _check_parents(path: Path) -> None:
    nearest = next((parent for parent in path.absolute().parents if parent.exists()), None)
    if nearest and not nearest.is_dir():
        raise InputError(f"{path} cannot be made, because {nearest} is a file. Choose another.")


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a hidden scratch path that becomes `path` only once it is wholly on disk."""
    scratch = path.with_name(f".{uuid.uuid4().hex[:12]}.partial{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            with scratch.open("r+b") as written:
                os.fsync(written.fileno())
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise LinertwinError(
            f"{path} could not be written ({error.strerror or error}). "
            "Check the folder's permissions and free space."
        ) from error


def write_text(path: Path, text: str) -> None:
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")
