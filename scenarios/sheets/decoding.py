"""The text of a table, in whichever encoding a spreadsheet saved it.

A file does not record its code page, so one that is inferred always comes with a note.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from scenarios.base.errors import InputError
from scenarios.base.files import marked_encoding, read_bytes

_WESTERN = "cp1252"
_LATIN_PAGES = [_WESTERN, "cp1250", "cp1254", "cp1257"]
_OTHER_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "cp936", "cp949", "cp950"]
# Read as Latin, another script turns into runs of accents.
_OTHER_SCRIPT = re.compile(rb"[\x80-\xff]{4}|(?<![A-Za-z])[\x80-\xff]{3}(?![A-Za-z])")
# Read in the wrong Latin page, letters turn into stray signs, or stand where no language has them.
_MISSPELT = re.compile(
    r"[ƒ†‡‰¤¦¨¬¯¶\u02c7\u02d8-\u02dd]|[³¹¼½¾£¥][^\W\d]|[^\W\d][¿¡º][^\W\d]"
    r"|(?i:ñ(?![aeiouáéíóú])|œ(?![ui]))|Ÿ"
)
# As Western letters these are Icelandic, which in a table of ports is no likelier than Turkish.
_ICELANDIC = re.compile("[ðþýÐÞÝ]")
_HALF_WIDTH_KANA = re.compile("[\uff61-\uff9f]")
# What the likeliest script needs: bytes to go on, and a lead in charset-normalizer's scores.
_LEAST_BYTES, _LEAST_LEAD = 12, 0.06
_MOST_SHOWN = 4


def decode(path: Path, encoding: str | None = None) -> tuple[str, str | None]:
    """A file's text, with a note if its code page had to be inferred.

    `encoding` serves for files that are not Unicode, so one setting suits a mixed folder.
    """
    raw = read_bytes(path)
    marked = marked_encoding(raw)
    for name in filter(None, (marked or _unmarked_utf16(raw) or "utf-8", encoding)):
        try:
            return _plain(raw.decode(name), path), None
        except LookupError:
            raise InputError(f"'{name}' is not an encoding. Name one such as cp1252.") from None
        except UnicodeError:
            continue
    sample = b"\n".join(line for line in raw[:2_000_000].splitlines() if not line.isascii())
    page, rivals = (None, []) if encoding or marked else _code_page(sample)
    if page:
        with suppress(UnicodeError):
            ours, *others = _examples(sample, [page, *rivals])
            but = f", but may have {' or '.join(others)}" if others else ""
            return _plain(raw.decode(page), path), (
                f"{path.name} is not Unicode, and was read as {page}. It then has {ours}{but}. "
                "To be sure, save it as CSV UTF-8 or state its encoding."
            )
    fault = f"not {encoding} text" if encoding else "not Unicode, and its code page is unclear"
    choices = f": it may have {' or '.join(_examples(sample, rivals))}" if rivals else ""
    raise InputError(
        f"{path}: {fault}{choices}. Save it as CSV UTF-8, or state its encoding, such as cp1251: "
        "in a case's settings, or with --encoding for a log."
    )


def _unmarked_utf16(raw: bytes) -> str | None:
    even, odd = raw[:400:2].count(0), raw[1:400:2].count(0)
    if max(even, odd) <= len(raw[:400]) / 4:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _code_page(sample: bytes) -> tuple[str | None, list[str]]:
    """The page to read the sample in, if one stands out, and the others that fit it."""
    as_utf8 = [sign for sign in sample.decode(errors="replace") if not sign.isascii()]
    if as_utf8.count("\ufffd") <= len(as_utf8) / 2:
        return None, []  # UTF-8 with some damage, which no code page would repair
    readings = {} if _OTHER_SCRIPT.search(sample) else _readings(sample, _LATIN_PAGES)
    if not (pages := [page for text, page in readings.items() if not _MISSPELT.search(text)]):
        return _other_script(sample)
    is_western = pages[0] == _WESTERN and not _ICELANDIC.search(sample.decode(_WESTERN))
    return (pages[0], pages[1:]) if is_western or len(pages) == 1 else (None, pages)


def _other_script(sample: bytes) -> tuple[str | None, list[str]]:
    from charset_normalizer import from_bytes

    scores = {
        match.encoding: match.coherence - match.chaos
        for match in from_bytes(sample, cp_isolation=_OTHER_PAGES)
        if not _HALF_WIDTH_KANA.search(str(match))
    }
    pages = sorted(scores, key=lambda page: -scores[page])
    if not pages or sum(byte > 0x7F for byte in b"".join(_cells(sample))) < _LEAST_BYTES:
        return None, pages
    leads = all(scores[pages[0]] - scores[page] >= _LEAST_LEAD for page in pages[1:])
    return (pages[0], pages[1:]) if leads else (None, pages)


def _readings(raw: bytes, pages: Iterable[str]) -> dict[str, str]:
    """Each different text that the bytes make, with the first page that makes it."""
    found: dict[str, str] = {}
    for page in pages:
        with suppress(UnicodeError):
            found.setdefault(raw.decode(page), page)
    return found


def _cells(sample: bytes) -> list[bytes]:
    """The different cells that are not ASCII. A name that is repeated is no further evidence."""
    return [cell for cell in dict.fromkeys(re.split(rb'[,;\t\n"]', sample)) if not cell.isascii()]


def _examples(sample: bytes, pages: list[str]) -> list[str]:
    """The cell on which the pages differ most, as each of them reads it."""
    readings = max((_readings(cell, pages) for cell in _cells(sample)[:1000]), key=len)
    return [f"'{text.strip()[:40]}' ({page})" for text, page in readings.items()][:_MOST_SHOWN]


def _plain(text: str, path: Path) -> str:
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file. Save it as CSV or as .xlsx.")
    # Old Windows tools end a file with Ctrl-Z.
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")
