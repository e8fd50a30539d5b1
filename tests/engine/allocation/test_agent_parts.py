import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from almanac.allocation.agent.actor import Actor, proposal
from almanac.allocation.agent.constraints import Breach, Constraints
from almanac.allocation.agent.learner import layer_sizes
from almanac.allocation.agent.networks import Network, parameter_count
from almanac.allocation.agent.noise import Noise
from almanac.allocation.agent.replay import Replay, replay_shape
from almanac.allocation.agent.rewards import Reward
from almanac.allocation.agent.settings import Settings
from almanac.allocation.agent.states import States
from almanac.errors import InputError
from tests.agent_support import CONSTRAINTS
from tests.solver_support import LIMITS

YEARS, METRICS = 6, np.array([1.1, 0.9])
INDICES = np.random.default_rng(0).normal(0, 3, (8, YEARS, 3))


def actor(indices=INDICES, hard=True, lookahead=False, seed=0):
    sizes = layer_sizes(YEARS, (9, 7))[0]
    network = Network(sizes, np.random.default_rng(seed).normal(0, 0.4, parameter_count(sizes)).astype(np.float32))
    return Actor(network, States(indices, CONSTRAINTS.start, lookahead), CONSTRAINTS, hard)


def test_the_networks_have_the_published_state_of_242_values():
    assert layer_sizes(40, (64, 64)) == ((242, 64, 64, 3), (245, 64, 64, 1))


def test_the_noise_has_the_moments_of_its_process():
    paths = Noise().draw(np.random.default_rng(1), 20_000, 40)
    assert paths.mean(axis=(0, 2)) == pytest.approx(0.1 * 0.85 ** np.arange(1, 41), abs=6e-4)
    assert paths[:, -1].std() == pytest.approx(0.0380, abs=4e-4)
    assert abs(np.corrcoef(paths[:, -1].T)[0, 1]) < 0.03


def test_an_actor_with_no_output_holds_the_proportions_of_year_0():
    assert proposal(np.zeros((1, 3)), CONSTRAINTS)[0] == pytest.approx(CONSTRAINTS.start * 0.97 / 0.9827)


@given(st.lists(st.floats(0.001, 1), min_size=3, max_size=3))
def test_the_projection_is_the_shift_found_by_bisection(shares):
    wanted = 0.97 * np.array(shares) / sum(shares)
    low = np.maximum(LIMITS.low[:3], CONSTRAINTS.start - LIMITS.step[:3])
    high = np.minimum(LIMITS.high[:3], CONSTRAINTS.start + LIMITS.step[:3])
    shift = brentq(lambda shift: np.clip(wanted - shift, low, high).sum() - 0.97, -1, 1, xtol=1e-14)
    assert CONSTRAINTS.nearest(wanted, CONSTRAINTS.start) == pytest.approx(
        np.clip(wanted - shift, low, high), abs=1e-12
    )


@given(st.integers(0, 10_000))
def test_hard_constraints_hold_whatever_the_actor_and_the_noise(seed):
    player = actor(seed=seed)
    weights = player.play(METRICS, Noise(vol=0.3).draw(np.random.default_rng(seed), len(INDICES), YEARS))
    moves = np.diff(weights, axis=1, prepend=np.tile(CONSTRAINTS.start, (len(weights), 1, 1)))
    assert (weights >= LIMITS.low[:3] - 1e-12).all()
    assert (weights <= LIMITS.high[:3] + 1e-12).all()
    assert (np.abs(moves) <= LIMITS.step[:3] + 1e-12).all()
    assert weights.sum(axis=-1) == pytest.approx(0.97)
    assert not CONSTRAINTS.breaches(player.schedule(METRICS))


def test_limits_out_of_reach_are_refused():
    with pytest.raises(InputError, match=r"equity starts at 30\.00%"):
        Constraints(LIMITS, np.array([0.3, 0.05, 0.62]))


def test_breaches_and_their_penalties():
    schedule = np.array([[0.21, 0.07, 0.69], [0.18, 0.10, 0.69], [0.18, 0.10, 0.68]])
    assert CONSTRAINTS.breaches(schedule) == [
        Breach(1, "equity", "maximum", 0.21, 0.2),
        Breach(2, "property", "step", pytest.approx(0.03), 0.02),
        Breach(3, "cash", "maximum", pytest.approx(0.04), 0.03),
    ]
    reward = Reward(bound_penalty=10, step_penalty=20, sum_penalty=30)
    assert reward.penalties(schedule, CONSTRAINTS) == pytest.approx([-10 * 0.01, -20 * 0.03, -30 * 0.01])


def test_dense_pays_every_gain_and_record_only_a_new_one():
    gains, shares = np.array([[-0.1, -0.2, 0.3, 0.3], [0.1, 0.4, 0.2, 0.5]]), np.array([0.75, 0.25])
    records = np.array([-np.inf, 0.2])
    assert Reward("dense").terminal(gains, shares, records)[0] == pytest.approx([-5, -5, 27.5, 35])
    paid, records = Reward("record").terminal(gains, shares, records)
    assert paid == pytest.approx([7.5, 10, 22.5, 12.5])
    assert records.tolist() == [0.3, 0.5]


@pytest.mark.parametrize("lookahead", [False, True])
def test_the_future_is_seen_only_on_request(lookahead):
    other = INDICES.copy()
    other[:, 3:] += 5
    ours, theirs = (actor(indices, False, lookahead).play(METRICS) for indices in (INDICES, other))
    assert np.array_equal(ours[:, :3], theirs[:, :3]) != lookahead
    assert not np.allclose(ours[:, 3], theirs[:, 3])


@pytest.mark.parametrize("lookahead", [False, True])
def test_replay_rebuilds_the_states_that_the_actor_saw(lookahead):
    player, settings = actor(hard=False, lookahead=lookahead), Settings(return_steps=2, gamma=0.5, buffer=100)
    replay = Replay(np.zeros(replay_shape(settings, 8, YEARS), np.float32), player.states, settings)
    assert len(replay.memory) == 2
    for episode, reward in enumerate((1, 64, 64)):  # the third takes the place of the first
        replay.store(episode, METRICS, player.play(METRICS), np.full(8, reward))
    batch = replay.draw(np.random.default_rng(0), 3)
    assert proposal(player.network(batch.now.state), CONSTRAINTS) == pytest.approx(batch.action, abs=1e-5)

    year, later = ((step.state[:, -3 * YEARS + 2 :: 3] > 0).sum(axis=1) for step in (batch.now, batch.later))
    assert set(year) == set(range(YEARS))
    assert batch.reward.tolist() == np.array([0, 0, 0, 0, 32, 64])[year].tolist()
    assert batch.discount.tolist() == np.array([0.25, 0.25, 0.25, 0.25, 0, 0])[year].tolist()
    assert (later == year + 2)[year < 4].all()
    assert (batch.now.previous[year == 0] == CONSTRAINTS.start).all()
