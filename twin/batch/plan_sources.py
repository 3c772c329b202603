"""Gathering the plans of a batch from files, folders and results."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Protocol

from scenarios.base.errors import InputError
from scenarios.base.files import PathLike
from scenarios.io.plan_files import load_plan
from scenarios.plans.plan import Plan
from twin.batch.kinds import kind_of
from twin.batch.manifest import MANIFEST, holds_batch, read_manifest


class HasPlans(Protocol):
    @property
    def plans(self) -> Iterable[Plan] | Mapping[str, Plan]: ...


PlanSource = Plan | PathLike | HasPlans
PlanSources = PlanSource | Iterable[PlanSource] | Mapping[str, PlanSource]

# Where a frontier, a hardening and a study keep their plans.
_PLACES = ("plan.json", "plans/*.json", "frontier/plans/*.json")


def gather_plans(sources: PlanSources) -> dict[str, Plan]:
    """Each plan once, under a name that no other has."""
    namesakes: defaultdict[str, dict[str, tuple[Plan, str]]] = defaultdict(dict)
    for plan, file_name in _found(sources):
        namesakes[plan.name].setdefault(plan.fingerprint, (plan, file_name))
    plans: dict[str, Plan] = {}
    for name, versions in namesakes.items():
        files_differ = len({file_name for _, file_name in versions.values()} - {""}) == len(
            versions
        )
        for fingerprint, (plan, file_name) in versions.items():
            if len(versions) > 1:
                mark = file_name[:40] if files_differ else fingerprint[:6]
                plan = plan.replace(name=f"{name[:150]} ({mark})")
            if plans.setdefault(plan.name, plan) is not plan:
                raise InputError(f"Two different plans are named '{plan.name}'. Rename one.")
    if not plans:
        raise InputError("There is no plan to run. Name a plan file or a frontier folder.")
    return plans


def _found(source: object) -> Iterator[tuple[Plan, str]]:
    """Each plan, with the name of its file if it has one."""
    if isinstance(source, Plan):
        yield load_plan(source), ""
    elif isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        for file in _files_in(path) if path.is_dir() else [path]:
            yield load_plan(file), file.name
    elif hasattr(source, "plans"):
        yield from _found(source.plans)
    elif isinstance(source, Mapping):
        for name, part in source.items():
            yield from ((plan.replace(name=name), "") for plan, _ in _found(part))
    elif isinstance(source, Iterable):
        for part in source:
            yield from _found(part)
    else:
        raise InputError(f"plans: {source!r} is not a plan, a file, a folder or a frontier.")


def _files_in(folder: Path) -> list[Path]:
    # A study's batch has the user's own plans as well as the frontier's.
    for batch in (folder, *([folder / "batch"] if kind_of(folder) == "study" else [])):
        if holds_batch(batch):
            return [batch / entry.file for entry in read_manifest(batch).plans.values()]
    for patterns in (_PLACES, ("*.json",)):
        found = [file for pattern in patterns for file in sorted(folder.glob(pattern))]
        if files := [f for f in found if not f.name.startswith(".") and f.name != MANIFEST]:
            return files
    raise InputError(
        f"{folder} holds no plan. Name a plan file, or a folder that `linertwin frontier` wrote."
    )
