"""What a worker does. A job carries all its inputs, so no disk is shared."""

import pickle
import threading
import time
import zlib
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import cloudpickle

from scenarios.base.errors import InputError, LinertwinError
from scenarios.inputs.scenario import Scenario
from scenarios.plans.plan import Plan
from scenarios.version import VERSION
from twin.batch.design import Combination, Design
from twin.batch.records import Record, record_of
from twin.policies import Policy, Recover
from twin.simulation import Twin

# Jobs come a family at a time, so each thread keeps only the twins that it last compiled.
_last = threading.local()

_MOVE_IT = (
    "Keep open files, locks and connections out of it, and install any module that it uses "
    "wherever the workers run; or pass workers=1 and no scheduler, to run in this process."
)


class Inputs(NamedTuple):
    """A plan, a policy and a family of scenarios, which share their undisrupted runs.

    The policy is pickled, unless it stays in this process.
    """

    version: str
    plan: bytes
    scenarios: tuple[str, ...]
    policy: Policy | bytes
    weeks: int
    seed: int


class Task(NamedTuple):
    replication: int
    scenario: str


class JobResult(NamedTuple):
    """A record for each task."""

    records: list[Record]
    seconds: float


def pack(design: Design, combination: Combination, travels: bool) -> Inputs:
    plan, _, policy = design.parts(combination)
    return Inputs(
        VERSION,
        zlib.compress(plan.model_dump_json().encode(), 1),
        tuple(design.scenarios[x].model_dump_json() for x in design.families[combination.scenario]),
        pickled(policy) if travels else policy,
        design.weeks,
        design.seed,
    )


def pickled(policy: Policy) -> bytes:
    try:
        return bytes(cloudpickle.dumps(policy))
    except Exception as error:
        raise InputError(
            f"policy '{policy.name}' cannot be sent to a worker ({error}). {_MOVE_IT}"
        ) from None


def run_job(inputs: Inputs, tasks: Sequence[Task]) -> JobResult:
    twins = _twins(inputs)
    started = time.perf_counter()
    records = []
    for replication, own in groupby(tasks, key=lambda task: task.replication):
        usual = None
        for _, scenario in own:
            twin = twins[scenario]
            try:
                if (record := _last.alike.get(scenario)) is None:
                    usual = usual or twin.undisrupted(inputs.seed, replication, twins.values())
                    record = record_of(replication, twin.run(inputs.seed, replication, usual))
                records.append(record._replace(replication=replication))
                if not twin.scenario.is_random and type(twin.policy) in (Policy, Recover):
                    _last.alike[scenario] = record
            except Exception as error:
                records.append(Record(replication, error=f"{type(error).__name__}: {error}"))
    return JobResult(records, time.perf_counter() - started)


def forget() -> None:
    """Drop the twins that this thread kept, for their policy may since have been changed."""
    vars(_last).clear()


def _twins(inputs: Inputs) -> dict[str, Twin]:
    if inputs.version != VERSION:
        raise LinertwinError(
            f"A worker has linertwin {VERSION}, but this batch runs on {inputs.version}. "
            "Install the same version on every worker."
        )
    if getattr(_last, "inputs", None) != inputs:
        try:
            policy = inputs.policy
            policy = pickle.loads(policy) if isinstance(policy, bytes) else policy
        except Exception as error:
            raise InputError(f"A worker cannot load a policy ({error}). {_MOVE_IT}") from None
        plan = Plan.model_validate_json(zlib.decompress(inputs.plan))
        scenarios = [Scenario.model_validate_json(text) for text in inputs.scenarios]
        twin = Twin(plan, scenarios[0], policy, weeks=inputs.weeks)
        _last.twins = {each.name: twin.with_disruptions_of(each) for each in scenarios}
        _last.inputs = inputs
        _last.alike = {}  # With nothing random, one run stands for every replication.
    twins: dict[str, Twin] = _last.twins
    return twins
