"""What each strategy asks of the agent."""

from dataclasses import dataclass

import numpy as np

from almanac.allocation.solver.goal import Figures
from almanac.allocation.solver.indicators import INDICATORS
from almanac.arrays import Array, ratio


@dataclass(frozen=True)
class Strategy:
    name: str
    metrics: tuple[str, ...]
    """One or two of the solver's indicators."""
    real_world: bool = False
    first_share: float = 0.5
    """With two metrics, the weight of the first; the second has the rest."""

    @property
    def signs(self) -> Array:
        return np.array([float(INDICATORS[metric].sense) for metric in self.metrics])

    @property
    def shares(self) -> Array:
        return np.array([self.first_share, 1 - self.first_share] if len(self.metrics) == 2 else [1.0])

    def objective(self, figures: Figures, fixed_mix: Figures) -> float:
        """The weighted mean of the gains, each as a share of the Fixed-Mix figure."""
        ours, theirs = (np.array([each[metric] for metric in self.metrics]) for each in (figures, fixed_mix))
        return float(self.shares @ (self.signs * ratio(ours - theirs, np.abs(theirs))))


STRATEGIES = {
    strategy.name: strategy
    for strategy in (
        Strategy("pvfp_market_scr", ("pvfp", "net_market")),
        Strategy("pvfp", ("pvfp",)),
        Strategy("market_scr", ("net_market",)),
        Strategy("yield_wealth", ("asset_yield", "latent_wealth"), real_world=True),
        Strategy("pvfp_life_scr", ("pvfp", "net_life")),
    )
}
