"""Reading a plan, which is audited every time, because people edit plans."""

from pathlib import Path

from scenarios.base.errors import InputError, refuse
from scenarios.base.files import PathLike, read_json
from scenarios.base.formats import parse_stored
from scenarios.inputs.case_checks import case_problems
from scenarios.plans.audit import figure_problems, reference_problems
from scenarios.plans.lines import ride_flows
from scenarios.plans.plan import Plan, Solve
from scenarios.plans.prediction import Prediction, predict
from scenarios.plans.timetable import with_timetables


class _Draft(Plan):
    """A plan as a person may leave it: with no predicted figures."""

    predicted: Prediction | None = None  # type: ignore[assignment]


def load_plan(source: Plan | PathLike) -> Plan:
    """Read and audit a plan. Missing timetables and predicted figures are made afresh."""
    if isinstance(source, Plan):
        return _completed(source, f"plan '{source.name}'")
    path = Path(source).expanduser()
    if (draft := parse_stored(_Draft, read_json(path), path)) is None:
        raise InputError(f"{path}: this is not a plan. Write one with `linertwin plan --out`.")
    return _completed(draft, path)


def _completed(draft: Plan, source: object) -> Plan:
    case, constraints, itineraries = draft.case, draft.constraints, draft.itineraries
    refuse(source, (f"case: {problem}" for problem in case_problems(case)))
    refuse(source, reference_problems(case, constraints, draft.lines, itineraries))
    fields = {name: getattr(draft, name) for name in Plan.model_fields}
    if not all(line.timetable for line in draft.lines):
        carried = ride_flows(itineraries)
        flows = [carried[line.name] for line in draft.lines]
        timed = with_timetables(case, constraints, draft.lines, flows)
        fields["lines"] = [
            own if own.timetable else fresh for own, fresh in zip(draft.lines, timed, strict=True)
        ]
    if fields["predicted"] is None:
        fields["predicted"] = predict(case, constraints, fields["lines"], itineraries)
        fields["solve"] = Solve(status="edited")
    plan = Plan(**fields)
    refuse(source, figure_problems(plan))
    return plan
