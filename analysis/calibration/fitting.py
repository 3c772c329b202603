"""Fitting a scenario to a log of port calls, and testing it on calls that the fit never saw."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy import stats

from analysis.calibration.port_fits import (
    Family,
    Floats,
    fit_distribution,
    fit_hours_by_moves,
    fit_spells,
    slice_means,
)
from scenarios.base.errors import InputError
from scenarios.base.schema import parse
from scenarios.inputs.distributions import Factor, Hours
from scenarios.io.port_calls import LoggedCall
from twin.setup.draws import values_at

# What a call's time at work is divided by, to make it the factor that a scenario needs.
Basis = Literal["planned", "moves", "mean"]

FEWEST_CALLS = 30
FEWEST_HELD_OUT = 10
ALL_PORTS = "all ports"
MEASURES = {"entry_wait": "wait_hours", "handling_time": "handling_hours"}
_HELD_OUT_SHARE = 0.25
_SCORES = stats.norm.ppf((np.arange(4000) + 0.5) / 4000)


@dataclass(frozen=True)
class Trial:
    """One port's measure, in hours: the calls fitted, those held out, and the fit's prediction.

    `predicted` holds equally likely values.
    """

    port: str
    measure: str
    fitted: Floats
    held_out: Floats
    predicted: Floats


@dataclass
class Fit:
    """`ports` holds a scenario's settings, by port and measure."""

    held_out_from: datetime
    ports: dict[str, dict[str, dict[str, Any]]] = field(default_factory=dict)
    trials: list[Trial] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def table(self) -> pd.DataFrame:
        """Predicted against observed, for the calls held out."""
        return pd.DataFrame(map(_score, self.trials))


def fit_log(
    calls: list[LoggedCall],
    held_out_from: datetime | None,
    family: Family,
    basis: Basis,
    refit: bool,
) -> Fit:
    """With `refit`, the settings come from all the calls; the trials never do."""
    log = pd.DataFrame(calls).astype(dict.fromkeys((*MEASURES.values(), "size"), float))
    first, last = calls[0].moment, calls[-1].moment
    fit = Fit(held_out_from or calls[int(len(calls) * (1 - _HELD_OUT_SHARE))].moment)
    if not first < fit.held_out_from <= last:
        raise InputError(
            f"The log runs from {first:%Y-%m-%d} to {last:%Y-%m-%d}, so it cannot be split at "
            f"{fit.held_out_from:%Y-%m-%d}. Give --hold-out-from a date between those."
        )
    for measure in MEASURES:
        trials = list(_fit_measure(fit, log, measure, family, basis, refit))
        fit.trials += trials
        if len(trials) > 1 and any(len(trial.held_out) for trial in trials):
            fit.trials.append(_pooled(trials))
    if not fit.ports:
        raise InputError(
            f"No port has {FEWEST_CALLS} calls before {fit.held_out_from:%Y-%m-%d}, and fewer say "
            "too little. Use a longer log, hold out less, or join ports with --map."
        )
    if basis == "mean" and any("handling_time" in own for own in fit.ports.values()):
        fit.notes.append(
            "Handling is fitted as a factor with a mean of 1, so the case still sets its level. "
            "Its spread includes the differences in call size, and so overstates the randomness. "
            "Name a column with --moves or --planned to take those out."
        )
    return fit


def _fit_measure(
    fit: Fit, log: pd.DataFrame, measure: str, family: Family, basis: Basis, refit: bool
) -> Iterator[Trial]:
    known = log.rename(columns={MEASURES[measure]: "hours"}).dropna(subset="hours")
    if measure == "handling_time":
        # A call with no work, or with nothing to measure the work against, has no factor.
        usable = (known["hours"] > 0) & ((known["size"] > 0) | (basis == "mean"))
        if not usable.all():
            lack = "" if basis == "mean" else f" or no {basis} figure"
            fit.notes.append(f"Calls with no time at work{lack}, left out: {(~usable).sum():,}.")
        known = known[usable]
    few = []
    for port, at_port in known.groupby("port"):
        early = at_port[at_port["moment"] < fit.held_out_from]
        late = at_port[at_port["moment"] >= fit.held_out_from]
        if len(early) < FEWEST_CALLS:
            few.append(f"{port} ({len(early)})")
            continue
        settings = _settings(early, measure, family, basis)
        law = parse(Hours if measure == "entry_wait" else Factor, settings, f"the fit for {port}")
        bases = slice_means(_bases(early, late if len(late) else early, measure, basis), 50)
        predicted = np.outer(values_at(law.shape(), _SCORES), bases).ravel()
        final = _settings(at_port, measure, family, basis) if refit else settings
        fit.ports.setdefault(str(port), {})[measure] = final
        hours = (calls["hours"].to_numpy() for calls in (early, late))
        yield Trial(str(port), measure, next(hours), next(hours), slice_means(predicted, 4000))
    if few:
        fit.notes.append(
            f"{measure} is not fitted where there are under {FEWEST_CALLS} calls to fit it on: "
            f"{', '.join(few[:12])}{', …' if len(few) > 12 else '.'}"
        )


def _bases(fitted: pd.DataFrame, calls: pd.DataFrame, measure: str, basis: Basis) -> Floats:
    """The hours that a draw of 1 stands for at each of `calls`, learnt from `fitted` alone."""
    if measure == "entry_wait":
        return np.ones(len(calls))
    if basis == "mean":
        return np.full(len(calls), fitted["hours"].mean())
    sizes: Floats = calls["size"].to_numpy()
    if basis == "planned":
        return sizes
    moves, hours = fitted["size"].to_numpy(), fitted["hours"].to_numpy()
    fixed, each = fit_hours_by_moves(moves, hours)
    # Scaled so that the factor's mean is 1, and the case keeps its say on the level.
    return (fixed + each * sizes) * float(np.mean(hours / (fixed + each * moves)))


def _settings(calls: pd.DataFrame, measure: str, family: Family, basis: Basis) -> dict[str, Any]:
    sample = calls["hours"].to_numpy() / _bases(calls, calls, measure, basis)
    weeks = ((calls["moment"] - calls["moment"].min()).dt.days // 7).to_numpy()
    unit = "_hours" if measure == "entry_wait" else ""
    return fit_distribution(sample, family, unit) | fit_spells(sample, weeks)


def _pooled(trials: list[Trial]) -> Trial:
    """All ports together, each predicted as often as it has calls held out."""
    values = np.concatenate([trial.predicted for trial in trials])
    weights = np.concatenate(
        [np.full(len(t.predicted), len(t.held_out) / len(t.predicted)) for t in trials]
    )
    order = np.argsort(values)
    shares = np.cumsum(weights[order]) / weights.sum()
    return Trial(
        ALL_PORTS,
        trials[0].measure,
        np.concatenate([trial.fitted for trial in trials]),
        np.concatenate([trial.held_out for trial in trials]),
        values[order][np.searchsorted(shares, (np.arange(100_000) + 0.5) / 100_000)],
    )


def _score(trial: Trial) -> dict[str, Any]:
    # A handful of calls has no 90th percentile worth the name.
    seen = trial.held_out if len(trial.held_out) >= FEWEST_HELD_OUT else np.array([np.nan])
    mean, p90 = trial.predicted.mean(), np.quantile(trial.predicted, 0.9)
    seen_mean, seen_p90 = seen.mean(), np.quantile(seen, 0.9)
    return {
        "port": trial.port,
        "measure": trial.measure,
        "fitted_calls": len(trial.fitted),
        "held_out_calls": len(trial.held_out),
        "predicted_mean_hours": mean,
        "observed_mean_hours": seen_mean,
        "mean_error": mean / seen_mean - 1 if seen_mean else np.nan,
        "predicted_p90_hours": p90,
        "observed_p90_hours": seen_p90,
        "p90_error": p90 / seen_p90 - 1 if seen_p90 else np.nan,
    }
