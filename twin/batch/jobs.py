"""What a worker does. A job carries all its inputs, so no disk is shared."""

import pickle
import threading
import time
import zlib
from collections.abc import Sequence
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

# Jobs come a combination at a time, so each thread keeps only the twin that it last compiled.
_last = threading.local()

_MOVE_IT = (
    "Keep open files, locks and connections out of it, and install any module that it uses "
    "wherever the workers run; or pass workers=1 and no scheduler, to run in this process."
)


class Inputs(NamedTuple):
    """One combination. Its policy is pickled, unless it stays in this process."""

    version: str
    plan: bytes
    scenario: str
    policy: Policy | bytes
    weeks: int
    seed: int


class JobResult(NamedTuple):
    records: list[Record]
    seconds: float


def pack(design: Design, combination: Combination, travels: bool) -> Inputs:
    plan, scenario, policy = design.parts(combination)
    return Inputs(
        VERSION,
        zlib.compress(plan.model_dump_json().encode(), 1),
        scenario.model_dump_json(),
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


def run_job(inputs: Inputs, replications: Sequence[int]) -> JobResult:
    twin = _twin(inputs)
    started = time.perf_counter()
    records = []
    for replication in replications:
        try:
            record = _last.alike or record_of(replication, twin.run(inputs.seed, replication))
            records.append(record._replace(replication=replication))
            if not twin.scenario.is_random and type(twin.policy) in (Policy, Recover):
                _last.alike = record
        except Exception as error:
            records.append(Record(replication, error=f"{type(error).__name__}: {error}"))
    return JobResult(records, time.perf_counter() - started)


def forget() -> None:
    """Drop the twin that this thread kept, for its policy may since have been changed."""
    vars(_last).clear()


def _twin(inputs: Inputs) -> Twin:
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
        scenario = Scenario.model_validate_json(inputs.scenario)
        _last.twin, _last.inputs = Twin(plan, scenario, policy, weeks=inputs.weeks), inputs
        _last.alike = None  # With nothing random, one run stands for every replication.
    twin: Twin = _last.twin
    return twin
