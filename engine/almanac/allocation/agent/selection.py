"""From an agent to the one schedule that it recommends."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from almanac.allocation.agent.actor import Actor
from almanac.allocation.agent.agent import Agent
from almanac.allocation.agent.constraints import Constraints
from almanac.allocation.agent.environment import Environment
from almanac.allocation.agent.networks import Network
from almanac.allocation.agent.states import States
from almanac.allocation.agent.training import score
from almanac.allocation.solver.limits import ROUNDING
from almanac.arrays import Array
from almanac.parallel import Progress, silent

FIXED_MIX = "Fixed-Mix"


@dataclass(frozen=True, eq=False)
class Candidate:
    origin: str
    schedule: Array
    objective: float
    """On all the environment's scenarios; so is `score`, which counts penalties."""
    score: float


def rank_trained(
    agent: Agent, environment: Environment, constraints: Constraints, progress: Progress = silent
) -> list[Candidate]:
    """Best first. A trajectory's own reward owes much to its scenario, so each is valued again on all of them."""
    schedules = {f"Noise-free schedule of episode {agent.best_episode}": agent.best_schedule}
    for place, schedule in enumerate(agent.shortlist, 1):
        schedules[f"Trajectory number {place} by reward"] = schedule
    return _ranked(schedules, agent, environment, constraints, progress)


def rank_reused(
    agent: Agent, environment: Environment, constraints: Constraints, progress: Progress = silent
) -> list[Candidate]:
    """The same for another book, curve or set of limits than it was trained on, with no training."""
    settings = agent.settings
    states = States(environment.indices, constraints.start, settings.lookahead)
    actor = Actor(Network(agent.sizes[0], agent.best_actor), states, constraints, settings.hard)
    schedules = {
        "The saved actor on these scenarios": actor.schedule(agent.best_metrics),
        "The saved schedule": constraints.follow(agent.best_schedule) if settings.hard else agent.best_schedule,
    }
    return _ranked(schedules, agent, environment, constraints, progress)


def _ranked(
    schedules: Mapping[str, Array], agent: Agent, environment: Environment, constraints: Constraints, progress: Progress
) -> list[Candidate]:
    """Fixed-Mix is what the insurer does today: it bears no penalty, and it wins a tie."""
    found = [Candidate(FIXED_MIX, environment.fixed_mix, 0.0, 0.0)]
    for done, (origin, schedule) in enumerate(schedules.items(), 1):
        objective = environment.objective(schedule)
        found.append(Candidate(origin, schedule, objective, score(schedule, objective, constraints, agent.settings)))
        progress(done / len(schedules))
    return sorted(found, key=lambda candidate: -np.round(candidate.score / ROUNDING))
