"""The text of a table, in whichever encoding a spreadsheet saved it."""

import re
from contextlib import suppress
from pathlib import Path

from scenarios.errors import InputError
from scenarios.files import BYTE_ORDER_MARKS, read_bytes

_LATIN_PAGES = ["cp1250", "cp1252", "cp1254"]
_OTHER_PAGES = ["cp1251", "cp1253", "cp874", "cp932", "cp936", "cp949", "cp950"]
# Read as Western European, another script turns into runs of accents or into stray signs.
_NOT_WESTERN = re.compile(r"[^\0-\x7f]{4}|[ƒ†‡‰¤¦¨¬¯¶]|[^\W\d][³¹¼½¾¿¡£¥][^\W\d]")


def decode(path: Path, encoding: str | None = None) -> tuple[str, str | None]:
    """A file's text, and its code page if that had to be inferred.

    `encoding` serves for files that are not Unicode, so one setting suits a mixed folder.
    """
    raw = read_bytes(path)
    marked = next((name for mark, name in BYTE_ORDER_MARKS if raw.startswith(mark)), None)
    for name in filter(None, (marked or _unmarked_utf16(raw) or "utf-8", encoding)):
        try:
            return _plain(raw.decode(name), path), None
        except LookupError:
            raise InputError(f"'{name}' is not an encoding. Name one such as cp1252.") from None
        except UnicodeError:
            continue
    if not (encoding or marked) and (page := _code_page(raw)):
        with suppress(UnicodeError):
            return _plain(raw.decode(page), path), page
    fault = f"not {encoding} text" if encoding else "not Unicode, and its code page is unclear"
    raise InputError(
        f"{path}: {fault}. Save it as CSV UTF-8, or state its encoding, such as cp1251: in a "
        "case's settings, or with --encoding for a log."
    )


def _unmarked_utf16(raw: bytes) -> str | None:
    even, odd = raw[:400:2].count(0), raw[1:400:2].count(0)
    if max(even, odd) <= len(raw[:400]) / 4:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _code_page(raw: bytes) -> str | None:
    sample = b"\n".join(line for line in raw[:2_000_000].splitlines() if not line.isascii())
    as_utf8 = [sign for sign in sample.decode(errors="replace") if not sign.isascii()]
    if as_utf8.count("\ufffd") <= len(as_utf8) / 2:
        return None  # UTF-8 with some damage, which no code page would repair
    with suppress(UnicodeError):
        if not _NOT_WESTERN.search(sample.decode("cp1252")):
            return "cp1252"
    from charset_normalizer import from_bytes

    pages = _OTHER_PAGES + ([] if re.search(rb"[\x80-\xff]{4}", sample) else _LATIN_PAGES)
    # A few names often fit several code pages equally well, and then the user must say which.
    best, second, *_ = [*from_bytes(sample, cp_isolation=pages), None, None]
    if best and second and (best.chaos, best.coherence) == (second.chaos, second.coherence):
        return None
    return best.encoding if best else None


def _plain(text: str, path: Path) -> str:
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file. Save it as CSV or as .xlsx.")
    # Old Windows tools end a file with Ctrl-Z.
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")
