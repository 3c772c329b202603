"""A calibration's result, and what it writes: a scenario, and a plot of the fit's test."""

import datetime
import json
import re
import textwrap
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from analysis.calibration.fitting import ALL_PORTS, FEWEST_HELD_OUT, MEASURES, Fit, Trial
from scenarios.base.files import atomic
from scenarios.inputs.scenario import Scenario

_MOST_PLOTTED = 12
_TITLES = {"entry_wait": "Wait to enter", "handling_time": "Time at work"}
_CAUTION = (
    "A logged wait includes any queue for a berth, and the twin adds its own queues where the case "
    "gives berths. If the waits here stand for all queueing, set berth_limits = false."
)


@dataclass(frozen=True, eq=False)
class Calibration:
    """A fitted scenario, and how well the fit predicted the calls held out.

    `held_out` has a row for each port and measure. Its errors are predicted / observed - 1.
    """

    scenario: Scenario
    held_out: pd.DataFrame
    held_out_from: datetime.datetime
    scenario_file: Path
    plot_file: Path
    warnings: tuple[str, ...]

    def summary(self) -> dict[str, Any]:
        """The calibration, as `--json` prints it."""
        return {
            "scenario_file": str(self.scenario_file),
            "plot_file": str(self.plot_file),
            "held_out_from": self.held_out_from.isoformat(),
            "held_out": self.held_out.to_dict("records"),
            "warnings": self.warnings,
        }


def scenario_text(fit: Fit, log_name: str, extends: str, refit: bool, notes: list[str]) -> str:
    calls = "all its calls" if refit else f"its calls before {fit.held_out_from:%Y-%m-%d}"
    description = f"Port times fitted to {log_name}, on {calls}."
    remarks = ["Written by linertwin calibrate. Whatever is not set here comes from `extends`."]
    lines = [
        textwrap.fill(_printable(remark), 100, initial_indent="# ", subsequent_indent="#   ")
        for remark in (*remarks, _CAUTION, *notes)
    ]
    lines += ["", tomli_w.dumps({"description": description, "extends": extends})]
    for port, measures in fit.ports.items():
        for measure, settings in measures.items():
            lines.append(tomli_w.dumps({"ports": {port: {measure: {}}}}).strip())
            # Long lists are wrapped, where the library would give each value a line.
            lines += [
                textwrap.fill(f"{key} = {json.dumps(value)}", 100, subsequent_indent="    ")
                for key, value in settings.items()
            ]
            lines.append("")
    return "\n".join(lines)


def _printable(text: str) -> str:
    return re.sub(r"[\0-\x1f\x7f]", " ", text)


def plot_fit(fit: Fit, path: Path) -> None:
    """One row for each of the busiest ports, and one column for each measure."""
    trials = {(t.port, t.measure): t for t in fit.trials if t.port != ALL_PORTS}
    busiest = sorted(trials, key=lambda key: -len(trials[key].fitted))
    ports = list(dict.fromkeys(port for port, _ in busiest))
    measures = [measure for measure in MEASURES if any(key[1] == measure for key in trials)]
    rows = min(len(ports), _MOST_PLOTTED)
    title = f"Fitted on calls before {fit.held_out_from:%Y-%m-%d}, tested on the later ones"
    with rc_context({"text.parse_math": False, "font.size": 9}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        figure = Figure(
            figsize=(max(5.0 * len(measures), 7), 2.5 * rows + 0.9), layout="constrained"
        )
        grid = figure.subplots(rows, len(measures), squeeze=False)
        for port, row in zip(ports, grid, strict=False):
            for measure, axes in zip(measures, row, strict=True):
                if trial := trials.get((port, measure)):
                    _draw(axes, trial)
                else:
                    axes.set_axis_off()
        figure.suptitle(title + (f" (the {rows} busiest ports)" if rows < len(ports) else ""))
        with atomic(path) as scratch:
            figure.savefig(scratch, dpi=130)


def _draw(axes: Axes, trial: Trial) -> None:
    curves = [
        (trial.fitted, f"{len(trial.fitted):,} fitted", "#b8b8b8", 4.0),
        (trial.predicted, "Fit", "#0072b2", 1.4),
    ]
    if len(trial.held_out) >= FEWEST_HELD_OUT:
        curves.append((trial.held_out, f"{len(trial.held_out):,} held out", "#d55e00", 1.4))
    for hours, label, colour, width in curves:
        figures = f"mean {hours.mean():.1f}, 90th {np.quantile(hours, 0.9):.1f}"
        axes.ecdf(hours, label=f"{label}: {figures}", color=colour, linewidth=width)
    axes.axhline(0.9, color="#888888", linewidth=0.6, linestyle=":")
    longest = max(float(np.quantile(hours, 0.99)) for hours, *_ in curves)
    axes.set(xlim=(0, 1.1 * longest or 1), ylim=(0, 1.02), ylabel="Calls within that time")
    axes.set_xlabel(f"{_TITLES[trial.measure]} (h)")
    axes.set_title(trial.port[:60], loc="left", fontweight="bold")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="lower right", frameon=False, fontsize=7.5)
