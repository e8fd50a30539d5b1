"""The settings of a training."""

from dataclasses import dataclass, field
from typing import Any

from almanac.allocation.agent.noise import Noise
from almanac.allocation.agent.rewards import Reward


@dataclass(frozen=True)
class Settings:
    episodes: int = 200
    seed: int = 1
    hard: bool = True
    """Whether actions are projected on the constraints, rather than penalised."""
    lookahead: bool = False
    reward: Reward = field(default_factory=Reward)
    noise: Noise = field(default_factory=Noise)
    hidden: tuple[int, int] = (64, 64)
    actor_rate: float = 1e-4
    critic_rate: float = 1e-3
    gamma: float = 1.0
    tau: float = 0.005
    batch: int = 256
    buffer: int = 1_000_000
    """Transitions kept for replay."""
    updates: int = 40
    """In each episode. With none, the same search runs and learns nothing."""
    return_steps: int = 20
    """Years between a state and the one whose value the target networks give. The published method has 1."""


PRESETS: dict[str, dict[str, Any]] = {
    "standard": {},
    "short": {"episodes": 50},
    "lillicrap": {"hidden": (400, 300), "gamma": 0.99, "tau": 0.001, "batch": 64},
}
