from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from almanac.allocation.agent.agent import Agent
from almanac.allocation.agent.noise import Noise
from almanac.allocation.agent.saved import agent_bytes, read_agent
from almanac.allocation.agent.selection import FIXED_MIX, rank_trained
from almanac.allocation.agent.settings import Settings
from almanac.allocation.agent.training import episodes, train
from almanac.errors import InputError
from tests.agent_support import CONSTRAINTS, Toy

# There and back, within the limits: no glide path follows it.
ZIGZAG = [[0.15, 0.09, 0.73], [0.11, 0.10, 0.76], [0.13, 0.09, 0.75], [0.17, 0.08, 0.72]]
TINY = Settings(episodes=5, updates=3, batch=16, hidden=(8, 8), buffer=512)


@pytest.mark.parametrize(
    ("target", "noise"),
    # The published noise is so persistent that neighbouring years cannot be told apart.
    [([[0.15, 0.09, 0.73]] * 4, Noise()), (ZIGZAG, Noise(speed=1, vol=0.03, start=0))],
    ids=["constant", "zigzag"],
)
def test_it_finds_a_known_optimum_and_does_not_without_updates(target, noise):
    toy, settings = Toy(target, 256), Settings(episodes=60, batch=64, noise=noise)
    optimum, learnt = toy.objective(toy.target), train(toy, CONSTRAINTS, settings)
    assert learnt.history("objective").max() > 0.97 * optimum
    assert learnt.best_schedule == pytest.approx(toy.target, abs=0.01)
    assert train(toy, CONSTRAINTS, replace(settings, updates=0)).history("objective").max() < 0.2 * optimum


def test_fixed_mix_is_kept_when_nothing_beats_it():
    toy = Toy([CONSTRAINTS.start] * 3)
    assert rank_trained(train(toy, CONSTRAINTS, TINY), toy, CONSTRAINTS)[0].origin == FIXED_MIX


def test_the_seed_decides_the_training():
    first, again, other = (train(Toy(ZIGZAG), CONSTRAINTS, replace(TINY, seed=seed)) for seed in (1, 1, 2))
    assert np.array_equal(first.actor, again.actor)
    assert not np.array_equal(first.actor, other.actor)


@pytest.mark.parametrize("mode", ["dense", "record"])
def test_a_training_cut_in_the_middle_of_an_episode_resumes_to_the_same_bits(mode, tmp_path):
    toy, settings = Toy(ZIGZAG), replace(TINY, reward=replace(TINY.reward, mode=mode))
    # The fourth episode has written over the replay memory that the third's agent shares.
    *_, third, _ = islice(episodes(Agent.untrained(toy, CONSTRAINTS, settings), toy, CONSTRAINTS), 4)
    (path := tmp_path / "agent.npz").write_bytes(agent_bytes(third, "pvfp"))
    *_, resumed = episodes(read_agent(path)[0], toy, CONSTRAINTS)
    whole = train(toy, CONSTRAINTS, settings)
    for name, array in vars(whole).items():
        assert np.array_equal(getattr(resumed, name), array), name


def test_networks_that_overflow_are_reported():
    with pytest.raises(InputError, match="Lower the learning rates"):
        train(Toy(ZIGZAG), CONSTRAINTS, replace(TINY, critic_rate=1e12))
