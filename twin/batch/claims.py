"""Taking the folder of a batch, a study or a hardening: one writer, and nobody else's files."""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from scenarios.base.errors import InputError
from scenarios.base.files import check_free_folder
from scenarios.version import VERSION

_LOCK = ".lock"


@contextmanager
def claimed(
    folder: Path, noun: str, *, is_ours: bool, harmless: Sequence[str] = (".*",)
) -> Iterator[None]:
    """Lock the folder. Unless it `is_ours` already, it may hold only `harmless` patterns.

    A new folder in which nothing gets written is removed again.
    """
    check_free_folder(folder, overwrite=True)
    if folder.is_dir() and not is_ours:
        allowed = {path for pattern in (_LOCK, *harmless) for path in folder.glob(pattern)}
        if set(folder.iterdir()) - allowed:
            raise InputError(f"{folder} holds files, but no {noun}. Choose a new or empty folder.")
    new = [path for path in (folder, *folder.parents) if not path.exists()]
    # The system drops this lock when its process ends, however it ends.
    lock = FileLock(folder / _LOCK, timeout=0)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(
            f"Another {noun} is writing in {folder}. Wait for it to end, or choose another folder."
        ) from None
    except OSError as error:
        raise InputError(
            f"{folder} cannot be written ({error.strerror}). Choose another folder."
        ) from None
    try:
        yield
    finally:
        lock.release()
        with suppress(OSError):
            if new and all(path.name == _LOCK for path in folder.iterdir()):
                (folder / _LOCK).unlink(missing_ok=True)
                for path in new:
                    path.rmdir()


def check_same_twin(folder: Path, noun: str, begun_by: str) -> None:
    """Another version's replications differ from ours, so the two must never share a mean."""
    if begun_by != VERSION:
        raise InputError(
            f"{folder} holds a {noun} that linertwin {begun_by} began, and this is {VERSION}. The "
            "two give different replications, so it cannot be resumed or extended; if it was "
            "finished, it still opens and reports. To run it afresh, give the same command "
            f"another --out, or pass --overwrite to discard that {noun}."
        )


def digest(text: str) -> str:
    """What a folder keeps of an input, to tell whether it has changed."""
    return hashlib.sha256(text.encode()).hexdigest()[:16]
