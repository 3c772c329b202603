"""A bound that holds over continuous speeds.

One tree is grown over the menu's bounding groups. A leaf of it is better than any real plan with
its lines, so it is tuned into one, the menu is made truer there, and the tree goes on.
"""

import math
from collections.abc import Iterable

from optimiser.model.budget import Budget, Watch
from optimiser.model.goal import Goal
from optimiser.model.highs import Relaxed
from optimiser.model.menu import Menu
from optimiser.model.milp import Model, Problem
from optimiser.model.solution import Solution, read
from optimiser.search.branching import Branch, Node, Tree, is_proven
from optimiser.search.lines import EVERYWHERE, Result, value_of
from optimiser.search.tuning import improved

_LEAVES_A_ROUND = 3
_WORK_A_ROUND = 1e7  # what building a model costs, however small its LPs


class _BoundingTree(Tree):
    """A tree whose leaves prune nothing, since they are no plans."""

    def __init__(
        self,
        model: Model,
        best: Solution | None,
        within: Iterable[Branch],
        watch: Watch,
        gap: float,
    ) -> None:
        super().__init__(model, best, within, watch)
        self.most_work, self._gap = math.inf, gap
        self.found: list[tuple[float, Solution]] = []

    @property
    def bound(self) -> float:
        return min([super().bound, *(leaf.bound for leaf in self._leaves)])

    def _may_go_on(self) -> bool:
        is_next = self.found and self._open[0].bound > self.found[-1][0]
        return self.work < self.most_work and not (is_next and len(self.found) >= _LEAVES_A_ROUND)

    def _reach(self, leaf: Node, lp: Relaxed) -> None:
        self._leaves.append(leaf)
        if not is_proven(self.value, leaf.bound, self._gap):
            self._solver.load_solution()
            self.found.append((lp.value, read(self._model)))
            self.found = sorted(self.found, key=lambda found: found[0])[:_LEAVES_A_ROUND]


def prove(
    problem: Problem,
    menu: Menu,
    goal: Goal,
    budget: Budget,
    *,
    gap: float,
    best: Solution | None,
    most_work: float,
    watch: Watch,
) -> Result:
    """The best plan and bound when the gap is proven, or the work or the budget is spent."""
    if best:
        menu.centre_on(best)
    within, bound, work = EVERYWHERE, 0.0, 0.0
    while True:
        tree = _BoundingTree(Model(problem, menu.bounding(), goal), best, within, watch, gap)
        if not work:
            tree.grow(gap, budget.with_grace(), most_lps=0)  # the root, for some bound at least
        tree.most_work = most_work - work
        tree.grow(gap, budget)
        within, bound, work = tree.branches(), tree.bound, work + tree.work + _WORK_A_ROUND
        leaves = [leaf for _, leaf in tree.found]
        for leaf in leaves[: 1 if best else None]:
            if not (best and budget.spent):
                best = improved(problem, best, leaf, goal, budget, gap)
        value = value_of(goal, best)
        if is_proven(value, bound, gap) or budget.spent or work >= most_work:
            break
        # Small errors are left alone while there are large ones, which keeps the menu short.
        if not (menu.refine(leaves, gap / 2) or menu.refine(leaves, 0.0)):
            break
    return Result(best, min(bound, value), is_proven(value, bound, gap + 1e-7))
