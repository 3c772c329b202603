"""A batch's folder: one set of inputs, a copy of each, and the commands that repeat them."""

import json
import platform
import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path

from scenarios.base.errors import InputError, LinertwinError
from scenarios.base.files import write_text
from scenarios.inputs.scenario import Scenario
from scenarios.version import VERSION
from twin.batch.claims import check_same_twin, claimed, digest
from twin.batch.design import Combination, Design, spelt
from twin.batch.manifest import Manifest, Stored, StoredScenario, holds_batch, read_manifest
from twin.batch.policy_code import policy_fingerprint
from twin.batch.store import remove_store
from twin.policies import POLICIES

_SCRATCH = ".*.partial*"
_LIBRARIES = ("numpy", "scipy", "simpy", "pandas", "pyarrow")


def describe(
    design: Design, replications: int, precision: float | None, targets: Sequence[str]
) -> Manifest:
    scenarios = [_file("scenarios", name) for name in design.unswept]
    options = [
        *(("--scenario", file) for file in scenarios),
        *(("--sweep", f"{key}={','.join(map(spelt, v))}") for key, v in design.sweep.items()),
        *(("--policy", name) for name in design.policies),
        *(("--target", target) for target in targets),
        *([("--precision", precision)] if precision else []),
        ("--replications", replications),
        ("--seed", design.seed),
        ("--weeks", design.weeks),
        ("--out", "."),
    ]
    manifest = Manifest(
        linertwin_version=VERSION,
        command=shlex.join(["linertwin", "batch", ".", *(str(x) for two in options for x in two)]),
        seed=design.seed,
        weeks=design.weeks,
        replications=replications,
        precision=precision,
        targets=tuple(targets),
        sweep=design.sweep,
        plans={
            name: Stored(file=_file("plans", name), fingerprint=plan.fingerprint)
            for name, plan in design.plans.items()
        },
        scenarios={
            name: StoredScenario(
                file=_file("scenarios", name),
                fingerprint=scenario_fingerprint(scenario),
                settings=design.settings[name],
            )
            for name, scenario in design.scenarios.items()
        },
        policies={name: policy_fingerprint(policy) for name, policy in design.policies.items()},
        versions={"linertwin": VERSION, "python": platform.python_version()}
        | {library: version(library) for library in _LIBRARIES},
    )
    if all(_is_bundled(manifest, name) for name in design.policies):
        return manifest
    policies = ", ".join(_policy_in_python(manifest, name) for name in design.policies)
    return manifest.replace(
        command=f"linertwin.batch('.', scenarios={scenarios}, "
        f"sweep={design.sweep}, policies=[{policies}], targets={list(targets)}, "
        f"precision={precision}, replications={replications}, seed={design.seed}, "
        f"weeks={design.weeks}, out='.')"
    )


def repeat_command(
    manifest: Manifest, folder: Path, combination: Combination, replication: int
) -> str:
    """What runs one replication alone: a command, or Python for a user's own policy."""
    plan = str(folder / manifest.plans[combination.plan].file)
    scenario = str(folder / manifest.scenarios[combination.scenario].file)
    numbers = {"weeks": manifest.weeks, "seed": manifest.seed, "replication": replication}
    if _is_bundled(manifest, combination.policy):
        options = {"scenario": scenario, "policy": combination.policy} | numbers
        words = (word for key, value in options.items() for word in (f"--{key}", str(value)))
        return shlex.join(["linertwin", "simulate", plan, *words])
    policy = _policy_in_python(manifest, combination.policy)
    rest = ", ".join(f"{key}={value}" for key, value in numbers.items())
    return f"linertwin.simulate({plan!r}, scenario={scenario!r}, policy={policy}, {rest})"


@contextmanager
def claim(folder: Path, design: Design, wanted: Manifest, overwrite: bool) -> Iterator[Manifest]:
    """Hold the folder for this batch, and yield the manifest to write when it is finished."""
    with claimed(folder, "batch", is_ours=holds_batch(folder), harmless=[_SCRATCH]):
        yield _prepared(folder, design, wanted, overwrite)


def scenario_fingerprint(scenario: Scenario) -> str:
    # Keys stay in their order, because a later group of ports overrides an earlier one.
    return digest(json.dumps(scenario.model_dump(exclude={"name", "description"})))


def _prepared(folder: Path, design: Design, wanted: Manifest, overwrite: bool) -> Manifest:
    earlier = read_manifest(folder) if holds_batch(folder) else None
    if earlier and overwrite:
        _discard(folder, earlier)
        earlier = None
    if earlier:
        check_same_twin(folder, "batch", earlier.linertwin_version)
    if earlier is None:
        wanted.write(folder)
    elif changes := list(_changes(earlier, wanted)):
        raise InputError(
            f"{folder} holds a batch with other inputs: {'; '.join(changes[:8])}. "
            "Choose another folder, or pass --overwrite to discard that batch."
        )
    else:
        used = (*earlier.earlier_versions, earlier.versions)
        others = tuple(versions for versions in used if versions != wanted.versions)
        wanted = wanted.replace(earlier_versions=others)
        # Finished tables stay readable until the new ones are ready to take their place.
        kept = earlier if earlier.finished else wanted
        kept.replace(versions=wanted.versions, earlier_versions=others).write(folder)
    for name, plan in design.plans.items():
        plan.save(folder / _file("plans", name), overwrite=True)
    for name, scenario in (design.unswept | design.scenarios).items():
        text = scenario.model_dump_json(indent=1, exclude_none=True)
        write_text(folder / _file("scenarios", name), text + "\n")
    _remove(list(folder.rglob(_SCRATCH)))
    return wanted


def _discard(folder: Path, earlier: Manifest) -> None:
    """In this order, a crash never leaves old results under a new manifest."""
    earlier.replace(finished=False).write(folder)
    remove_store(folder)
    inputs = (*earlier.plans.values(), *earlier.scenarios.values())
    _remove([folder / stored.file for stored in inputs])


def _remove(paths: Sequence[Path]) -> None:
    for path in paths:
        try:
            path.unlink(missing_ok=True)
        except OSError as error:
            raise LinertwinError(f"{path} could not be removed ({error.strerror}).") from error


def _changes(earlier: Manifest, wanted: Manifest) -> Iterator[str]:
    for key in ("seed", "weeks"):
        if (was := getattr(earlier, key)) != (now := getattr(wanted, key)):
            yield f"{key} was {was}, and is now {now}"
    for noun, key in (("plan", "plans"), ("scenario", "scenarios"), ("policy", "policies")):
        old, new = _identities(getattr(earlier, key)), _identities(getattr(wanted, key))
        for name in old | new:
            if old.get(name) != new.get(name):
                change = "is new" if name not in old else "has changed"
                yield f"{noun} '{name}' {change if name in new else 'is left out'}"


def _identities(entries: Mapping[str, Stored | str]) -> dict[str, str]:
    return {name: x if isinstance(x, str) else x.fingerprint for name, x in entries.items()}


def _is_bundled(manifest: Manifest, policy: str) -> bool:
    return policy in POLICIES and POLICIES[policy].identity == manifest.policies[policy]


def _policy_in_python(manifest: Manifest, policy: str) -> str:
    return repr(policy) if _is_bundled(manifest, policy) else f"<your policy {policy!r}>"


def _file(kind: str, name: str) -> str:
    """A file name that is safe, and no other name's, on every file system."""
    stem = re.sub(r"[^a-z0-9._-]+", "-", name.lower())[:60].strip(".-")
    return f"{kind}/{stem if stem == name else f'{stem}-{digest(name)[:8]}'}.json"
