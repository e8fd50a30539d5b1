"""What each strategy asks of the agent."""

from dataclasses import dataclass

import numpy as np

from almanac.arrays import Array

SIGNS = {"pvfp": 1.0, "market_scr": -1.0, "life_scr": -1.0, "asset_yield": 1.0, "latent_wealth": 1.0}


@dataclass(frozen=True)
class Strategy:
    name: str
    metrics: tuple[str, ...]
    real_world: bool = False
    first_share: float = 0.5
    """With two metrics, the weight of the first; the second has the rest."""

    @property
    def signs(self) -> Array:
        return np.array([SIGNS[metric] for metric in self.metrics])

    @property
    def shares(self) -> Array:
        return np.array([self.first_share, 1 - self.first_share] if len(self.metrics) == 2 else [1.0])


STRATEGIES = {
    strategy.name: strategy
    for strategy in (
        Strategy("pvfp_market_scr", ("pvfp", "market_scr")),
        Strategy("pvfp", ("pvfp",)),
        Strategy("market_scr", ("market_scr",)),
        Strategy("yield_wealth", ("asset_yield", "latent_wealth"), real_world=True),
        Strategy("pvfp_life_scr", ("pvfp", "life_scr")),
    )
}
