"""The verbs `report`, `compare` and `reproduce`."""

import os
import shlex
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from analysis.batch.files import load_batch
from analysis.compare.outcomes import Hardened, Results, outcomes_of
from analysis.hardening.page import Page
from analysis.hardening.result import Hardening, load_hardening
from analysis.page_files import PAGE, check_page
from analysis.paper.experiments import load_paper, solve_paper
from analysis.paper.reproduction import Reproduction, write_reproduction
from analysis.report.sections import write_report
from analysis.side_by_side.matching import Side, matches
from analysis.side_by_side.page import write_comparison
from analysis.side_by_side.result import Comparison
from analysis.study import load_study
from linertwin._api.commands import typed_command
from scenarios.base.errors import InputError
from scenarios.base.files import PathLike, check_free_folder
from scenarios.base.progress import Progress, silent
from twin.batch.kinds import kind_of
from twin.setup.arguments import as_list

_READERS: dict[str | None, Callable[[Path], Results]] = {
    "study": load_study,
    "batch": load_batch,
    "hardening": load_hardening,
}


def report(
    results: Results | PathLike,
    *,
    hardened: Hardened | PathLike | None = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    progress: Progress = silent,
) -> Path:
    """Write one self-contained HTML page, and return its path.

    Args:
        results: A study, a batch or a hardening, or the folder of one.
        hardened: A hardening of the same case, or its folder, to show beside the results.
        out: The page to write. By default, report.html in the results' folder.
        overwrite: Whether it may replace a file that is not one of these pages.
        progress: Called with a stage's name, the steps done and the steps in all.
    """
    folder = getattr(results, "folder", None)
    if isinstance(results, str | os.PathLike):
        results = _load(folder := Path(results).expanduser())
    outcomes = outcomes_of(results)
    if out is None and folder is None:
        raise InputError("These results have no folder. Pass out='report.html'.")
    path = Path(folder or "") / PAGE if out is None else Path(out).expanduser()
    check_page(path, overwrite)

    options = {"hardened": getattr(hardened, "folder", None) or hardened}
    if isinstance(hardened, str | os.PathLike):
        hardened = load_hardening(hardened)
    if hardened is not None:
        if not isinstance(hardened, Hardened):
            raise InputError("hardened: give what `harden` returned, or its folder.")
        if outcomes_of(hardened).group(None).sample.case != outcomes.group(None).sample.case:
            raise InputError("The hardening is of another case. Give it a report of its own.")
    is_batch = outcomes.frontier is None and outcomes.hardening is None
    command = typed_command("report", "." if is_batch else folder or ".", options)
    is_implied = outcomes.frontier is not None and hardened is None  # A study writes its page.
    own = Page(outcomes.hardening) if isinstance(outcomes.hardening, Hardening) else None
    write_report(
        outcomes,
        path,
        hardened=hardened,
        page_command="" if is_implied else command,
        answer=own.answer if own else None,
        leading=own.sections if own else (),
        progress=progress,
    )
    return path


def compare(
    *results: Results | PathLike | Iterable[Results | PathLike],
    out: PathLike | None = None,
    overwrite: bool = False,
) -> Comparison:
    """Set results beside the first of them: which inputs differ, and what that changes.

    Args:
        results: Two or more studies, batches or hardenings, or their folders. Each goes by the
            name of its folder.
        out: A page to write: a file that ends in .html, or a folder for report.html.
        overwrite: Whether it may replace a file that is not one of these pages.
    """
    given = [x for each in results for x in as_list(each)]
    if len(given) < 2:
        raise InputError(
            "A comparison needs two or more results. Name the one to compare with first."
        )
    page = None if out is None else _comparisons_page(Path(out).expanduser(), overwrite)
    loaded = [_load(Path(x).expanduser()) if isinstance(x, str | os.PathLike) else x for x in given]
    folders = [getattr(x, "folder", None) for x in loaded]
    names = _told_apart(folders)
    first, *others = (Side(name, outcomes_of(x)) for name, x in zip(names, loaded, strict=True))
    found = Comparison([matches(first, other) for other in others])
    if page is None:
        return found
    places = [str(folder or "<made in Python>") for folder in folders]
    write_comparison(found, page, shlex.join(["linertwin", "compare", *places, "--out", str(page)]))
    return replace(found, report=page)


def _comparisons_page(out: Path, overwrite: bool) -> Path:
    page = out if out.suffix.lower() in (".html", ".htm") else out / PAGE
    if page.name == PAGE and (kind := kind_of(page.parent)):
        raise InputError(f"{page} is the place of a {kind}’s own page. Choose another --out.")
    check_page(page, overwrite)
    return page


def _told_apart(folders: list[Path | None]) -> list[str]:
    """As many of each path's last parts as it takes. What has none, or is repeated, is numbered."""
    paths = [folder.resolve().parts if folder else () for folder in folders]
    depth = 1
    while len({path[-depth:] for path in paths}) < len(set(paths)):
        depth += 1
    names = ["/".join(path[-depth:]) or "result" for path in paths]
    return [
        f"{x} {n}" if names.count(x) > 1 or x == "result" else x for n, x in enumerate(names, 1)
    ]


def reproduce(
    out: PathLike,
    *,
    workers: int | None = None,
    overwrite: bool = False,
    progress: Progress = silent,
) -> Reproduction:
    """Rebuild the results of the paper behind `china-us`, and set ours beside the published ones.

    Args:
        out: A folder for the tables, the figures and a page.
        workers: Processes to use; all cores by default.
        overwrite: Whether `out` may hold something already.
        progress: Called with a stage's name, the steps done and the steps in all.
    """
    check_free_folder(folder := Path(out).expanduser(), overwrite)
    if kind := kind_of(folder):
        raise InputError(f"{folder} holds a {kind}, which would be spoilt. Choose another.")
    return write_reproduction(solve_paper(load_paper(), workers, progress), folder)


def _load(folder: Path) -> Results:
    if reader := _READERS.get(kind_of(folder)):
        return reader(folder)
    problem = "holds no results of the twin" if folder.is_dir() else "is not a folder"
    raise InputError(
        f"{folder} {problem}. Name a folder that `linertwin study`, `batch` or `harden` wrote."
    )
