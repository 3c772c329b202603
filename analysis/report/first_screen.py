"""The answer of a study or a batch, with the one picture that shows it."""

import math

from matplotlib.figure import Figure

from analysis.compare.frontiers import rank
from analysis.compare.outcomes import Outcomes
from analysis.compare.swept import series_of
from analysis.figures.gaps import bill, gap, one_gap
from analysis.figures.one_plan import dated_spells, held_up
from analysis.figures.sweeps import onset
from analysis.findings.answers import answer, question
from analysis.report.blocks import Answer, KeyFigure, pictures
from twin.results.disruption_bill import CARRIER


def first_screen(outcomes: Outcomes) -> Answer:
    headline, detail, figures, warnings = answer(outcomes)
    picture = pictures([_picture(outcomes)]) if figures else None
    return Answer(headline, detail, [KeyFigure(*x) for x in figures], picture, warnings)


def _picture(outcomes: Outcomes) -> Figure:
    asked, group = question(outcomes), outcomes.group(None)
    if asked == "sweep":
        return onset(outcomes, series_of(outcomes, next(iter(outcomes.batch.manifest["sweep"]))))
    if asked == "stress":
        hit = outcomes.hardest_first(rank(outcomes, group, outcomes.main).featured.name)[0]
        # Random dates even out in a mean week by week, and an endless disruption never clears.
        is_endless = outcomes.batch.scenarios[hit.setting.scenario].has_endless_disruption
        has_course = dated_spells(outcomes, hit) and not is_endless
        is_billed = math.isfinite(hit.realised(CARRIER).value)
        return bill(outcomes, hit) if is_billed and not has_course else held_up(outcomes, hit)
    return gap(outcomes) if len(group.plans) > 1 else one_gap(outcomes)
