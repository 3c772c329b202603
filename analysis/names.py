"""What plans and scenarios are called in text and legends. Files and JSON keep their own names."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

from scenarios.inputs.scenario import Scenario
from scenarios.plans.plan import Plan
from twin.batch.design import spelt

# How the optimiser ends a name: by α, or by a limit on days or tonnes. A batch may add a file.
_MADE_UP = re.compile(
    r"(?P<set>.+?)-(?P<given>given-)?(?:a(?P<alphas>[\d.e-]+)|[\d.]+[dt])(?:_\d+)?"
    r"(?: \((?P<file>.+)\))?"
)
_ORDINARY = ("calm", "normal")


class PlanName(NamedTuple):
    """`label` stands in a table or a legend, and `phrase` in a sentence.

    `note` leads from a name of ours to the plan's α and file. A name that a person chose has none.
    """

    label: str
    phrase: str
    note: str = ""

    @property
    def short(self) -> str:
        """To stand beside a point, among the plans of its own constraint set."""
        if not self.note:
            return self.label
        short = re.sub(r"-(ship|line) plan( for \S+)?", r" \1s", self.label)
        return re.sub(r" at ([\d.]+) knots", r", \1 kn", re.sub(r"^(1 \w+)s", r"\1", short))


def plan_names(plans: Mapping[str, Plan]) -> dict[str, PlanName]:
    """A plan that the optimiser named is called by its fleet, with what else tells it apart."""
    found = {name: _MADE_UP.fullmatch(name) for name in plans}
    made_up = {
        name: match
        for name, match in found.items()
        if match and _letters(plans[name].constraints.name).startswith(_letters(match["set"]))
    }
    sets = {plans[name].constraints.name for name in made_up}
    labels = {}
    for name, match in made_up.items():
        plan = plans[name]
        fleet = f"{plan.ships:,}-ship" if plan.ships else f"{len(plan.lines):,}-line"
        labels[name] = f"{fleet} {'deployment' if match['given'] else 'plan'}"
        if len(sets) > 1 and plan.constraints.name != "baseline":
            labels[name] += f" for {plan.constraints.name}"

    def alpha(name: str) -> str:
        own = made_up[name]["alphas"]
        return "α " + (re.sub(r"(?<!e)-", "–", own) if own else f"{plans[name].alpha:.3g}")

    details: list[Callable[[str], str]] = [
        lambda name: f" at {mean_knots(plans[name]):.1f} knots",
        lambda name: f" ({alpha(name)})",
        lambda name: f" ({made_up[name]['file'] or name})",
        lambda name: f" ({name})",
    ]
    for detail in details:
        for label in [label for label, count in Counter(labels.values()).items() if count > 1]:
            extras = {name: detail(name) for name in labels if labels[name] == label}
            if len(set(extras.values())) > 1:
                labels |= {name: label + extra for name, extra in extras.items()}
    return {
        name: PlanName(labels[name], f"the {labels[name]}", f"{alpha(name)} · {name}")
        if name in labels
        else PlanName(name, f"“{name}”")
        for name in plans
    }


def _letters(name: str) -> str:
    return re.sub(r"\W", "", name)


def mean_knots(plan: Plan) -> float:
    """The planned speed of the ships, or of the trains if there are none."""
    lines = [x for x in plan.lines if plan.case.route[x.route].mode == "sea"] or plan.lines
    return sum(x.ships * x.speed_knots for x in lines) / (sum(x.ships for x in lines) or 1)


def scenario_name(scenario: Scenario, name: str | None = None) -> str:
    """A file's name in words, fit to follow "under". Its description shows which are proper."""
    name = name or scenario.name
    if name in _ORDINARY:
        return f"{name} conditions"
    if not re.fullmatch(r"[a-z]+(-[a-z0-9]+)+", name):
        return name
    described = set(re.findall(r"[\w-]+", scenario.description))

    def proper(word: str) -> str:
        forms = (word, word.capitalize(), word.upper(), word.capitalize() + "s")
        found = next((form for form in forms if form in described), word)
        return found[: len(word)]

    return " ".join(map(proper, name.split("-")))


def setting_name(setting: str, among: Collection[str] = ()) -> str:
    """A swept setting in words: its last part, or all that tells it from the others."""
    last = setting.rpartition(".")[2]
    is_alone = not any(x != setting and x.rpartition(".")[2] == last for x in among)
    parts = setting.removeprefix("disruptions.").removeprefix("everyday.").split(".")
    if is_alone and setting.startswith("disruptions.") and len(parts) == 2:
        parts = [last]
    return " ".join(parts).replace("_", " ")


def setting_with_value(setting: str, values: Mapping[str, object]) -> str:
    """Such as "20 days", "entry wait mean 8 hours" or "handling speed 0.5"."""
    *subject, unit = setting_name(setting, values).split()
    value = values[setting]
    if unit in ("days", "hours", "weeks") and not isinstance(value, str):
        return " ".join([*subject, spelt(value), unit[:-1] if value == 1 else unit])
    return " ".join([*subject, *([] if unit == "days" else [unit]), spelt(value)])
