"""The figures of the ALM model that the solver may aim at, and their sampling errors."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from almanac.allocation.solver.goal import Figures
from almanac.arrays import Array
from almanac.estimates import Estimate, jackknife
from almanac.projection.projection import Job, Projection, run_jobs
from almanac.solvency.capital import Capital
from almanac.solvency.standard_formula import Solvency, StandardFormula


class Indicator(NamedTuple):
    label: str
    sense: int
    """1 if more is better, -1 if less is, and 0 for a figure that is only shown."""
    unit: str = "euros"
    """euros, rate or ratio."""
    needs_capital: bool = True


_MODULES = {
    "market": "Market",
    "interest": "Interest rate",
    "equity": "Equity",
    "property": "Property",
    "spread": "Spread",
    "life": "Life underwriting",
    "lapse": "Lapse",
    "expense": "Expense",
    "mortality": "Mortality",
    "longevity": "Longevity",
    "catastrophe": "Catastrophe",
}
INDICATORS = {
    "pvfp": Indicator("PVFP", 1, needs_capital=False),
    "best_estimate": Indicator("Best estimate", 0, needs_capital=False),
    "served_rate": Indicator("Mean served rate", 1, "rate", needs_capital=False),
    "own_funds": Indicator("Own funds", 0),
    "scr": Indicator("SCR", -1),
    "solvency_ratio": Indicator("Solvency ratio", 1, "ratio"),
    "vif_over_scr": Indicator("VIF / SCR", 1, "ratio"),
    "asset_yield": Indicator("Mean asset yield", 1, "rate", needs_capital=False),
    "latent_wealth": Indicator("Mean latent wealth", 1, needs_capital=False),
    "final_latent_wealth": Indicator("Latent wealth at the horizon", 1, needs_capital=False),
    **{f"net_{module}": Indicator(f"{label} SCR, net", -1) for module, label in _MODULES.items()},
}
ACCOUNT_INDICATORS = ("served_rate", "asset_yield", "latent_wealth", "final_latent_wealth")
_VALUE_INDICATORS = ("pvfp", "best_estimate")


@dataclass(frozen=True, eq=False)
class Sample:
    """The figures on a set of scenarios, and again without each group of scenarios in turn."""

    figures: Figures
    replicates: Sequence[Figures]

    def estimate(self, figure: Callable[[Figures], float]) -> Estimate:
        """With its standard error by the jackknife."""
        return jackknife(figure(self.figures), [figure(replicate) for replicate in self.replicates])

    def __sub__(self, other: "Sample") -> "Sample":
        """On the same scenarios, so that the error of a gap leaves out what the two have in common."""

        def gaps(ours: Figures, theirs: Figures) -> Figures:
            return {name: ours[name] - theirs[name] for name in ours}

        return Sample(gaps(self.figures, other.figures), list(map(gaps, self.replicates, other.replicates)))


@dataclass(frozen=True, eq=False)
class AlmModel:
    """The indicators of any weights, always on the same scenarios."""

    formula: StandardFormula
    accounts: Job | None = None
    """The run that gives `ACCOUNT_INDICATORS`, if it is not the central one: another universe, or new business."""
    with_capital: bool = True
    """Without it, the indicators that need the shocked runs are left out."""

    def figures(self, weights: Array) -> Figures:
        if self.with_capital:
            solvency = self.formula.run(weights)
            central, capital = solvency.central, solvency.capital
        else:
            job = Job(self.formula.planner.central, self.formula.markets)
            central, capital = run_jobs([job], weights)[0], None
        return _figures({name: run.mean(name) for name, run in self._sources(central, weights).items()}, capital)

    def sample(self, weights: Array) -> Sample:
        solvency = self.formula.run(weights)
        sources = self._sources(solvency.central, weights)
        figures = _figures({name: run.mean(name) for name, run in sources.items()}, solvency.capital)
        others = {name: _without_each_group(run, name, solvency) for name, run in sources.items()}
        replicates = [
            _figures({name: float(means[group]) for name, means in others.items()}, capital)
            for group, capital in enumerate(solvency.replicates)
        ]
        return Sample(figures, replicates)

    def _sources(self, central: Projection, weights: Array) -> dict[str, Projection]:
        accounts = run_jobs([self.accounts], weights)[0] if self.accounts else central
        return dict.fromkeys(_VALUE_INDICATORS, central) | dict.fromkeys(ACCOUNT_INDICATORS, accounts)


def _figures(means: Mapping[str, float], capital: Capital | None) -> Figures:
    if capital is None:
        return means
    scr = capital.scr if capital.scr > 0 else math.nan
    return {
        **means,
        "own_funds": capital.own_funds,
        "scr": capital.scr,
        "solvency_ratio": capital.own_funds / scr,
        "vif_over_scr": (means["pvfp"] - capital.risk_margin) / scr,
        **{f"net_{module}": capital.net[module] for module in _MODULES},
    }


def _without_each_group(run: Projection, name: str, solvency: Solvency) -> Array:
    """The groups are those of the capital's replicates, so that a ratio of the two keeps their correlation."""
    values, count = run.paths[name], len(solvency.replicates)
    if not count:
        return np.zeros(0)
    groups = run.groups if len(run.groups) > count else np.arange(len(values) + 1)
    edges = groups[np.linspace(0, len(groups) - 1, count + 1).round().astype(int)]
    return np.asarray((values.sum() - np.add.reduceat(values, edges[:-1])) / (len(values) - np.diff(edges)))
