"""What a hardening is asked to do, and what its search has found so far."""

from dataclasses import dataclass, field

from analysis.conditions import Conditions
from analysis.hardening.evidence import Candidate
from analysis.hardening.promise import Promise
from analysis.hardening.result import Objective
from scenarios.inputs.case import Case
from scenarios.inputs.constraints import Constraints
from scenarios.inputs.service import Service
from scenarios.plans.plan import Plan
from scenarios.version import VERSION
from twin.batch.claims import digest
from twin.batch.policy_code import policy_fingerprint

# One solve may take this share of the time limit.
_SOLVE_SHARE = 0.06
_LEAST_SOLVE_SECONDS = 5.0


@dataclass(frozen=True)
class Job:
    case: Case
    constraints: Constraints
    conditions: Conditions
    objective: Objective
    whole_frontier: bool
    replications: int
    seconds: float
    workers: int
    command: str
    today: tuple[Service, ...] = ()  # kept with the case, for the optimiser to start from
    deployment: tuple[Service, ...] | None = None  # given, as the baseline
    alpha: float | None = None
    promise: Promise = field(default_factory=Promise)

    @property
    def solve_seconds(self) -> float:
        return max(_LEAST_SOLVE_SECONDS, self.seconds * _SOLVE_SHARE)

    @property
    def inputs(self) -> dict[str, str]:
        """What must be the same for a search to be resumed."""
        conditions = self.conditions
        texts = {
            "case": self.case.model_dump_json(),
            "constraint set": self.constraints.model_dump_json(),
            "scenarios": "".join(scenario.model_dump_json() for scenario in conditions.scenarios),
            "policy": policy_fingerprint(conditions.policy),
            "weeks": conditions.weeks,
            "seed": conditions.seed,
            "objective": self.objective,
            "frontier option": self.whole_frontier,
            "deployment": [service.model_dump_json() for service in self.deployment or ()],
            "alpha": self.alpha,
            "on-time floor": self.promise.asked,
            "linertwin version": VERSION,
        }
        return {key: digest(str(text)) for key, text in texts.items()}


@dataclass
class Found:
    """The search's state, which is fit to confirm whenever time runs out."""

    baseline: Candidate
    replaced: Plan
    winner: Candidate
    levers: dict[str, tuple[float, float]]  # the leader's cost and on-time share after each
    others: list[tuple[Plan, Plan]]  # along the frontier: unhardened and hardened
    rival: Candidate | None = None  # what a simpler method gives
    reserve: Candidate | None = None  # more punctual, in case fresh seeds fail the winner
    tried: dict[Candidate, tuple[float, float, int]] = field(default_factory=dict)  # see `curve`
    is_cut_short: bool = False
    has_stopped_solves: bool = False
