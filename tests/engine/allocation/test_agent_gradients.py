"""Every gradient against central differences, in double precision."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from almanac.allocation.agent.actor import proposal
from almanac.allocation.agent.constraints import Constraints
from almanac.allocation.agent.learner import Learner, layer_sizes
from almanac.allocation.agent.networks import Network, Trainee, parameter_count
from almanac.allocation.agent.replay import Batch, Step
from almanac.allocation.agent.settings import Settings
from almanac.allocation.solver.limits import Limits
from tests.agent_support import CONSTRAINTS

YEARS, SIZE = 2, 12
WIDE = Constraints(Limits(np.zeros(4), np.ones(4), np.ones(4)), CONSTRAINTS.start)


def differences(function, values, step=1e-6):
    """`values` are moved in place, and put back."""
    found = np.empty(values.shape)
    for place in np.ndindex(values.shape):
        kept, sides = values[place], []
        for move in (step, -step):
            values[place] = kept + move
            sides.append(function())
        values[place], found[place] = kept, (sides[0] - sides[1]) / (2 * step)
    return found


def gap(gradient, expected):
    return np.abs(gradient - expected).max() / np.abs(expected).max()


def learner_and_batch(constraints, hard):
    rng = np.random.default_rng(3)
    sizes = layer_sizes(YEARS, (7, 5))
    trainees = (Trainee.of(each, rng.normal(0, 0.3, (4, parameter_count(each)))) for each in sizes)
    learner = Learner(*trainees, constraints, Settings(hard=hard))
    now, later = (Step(rng.normal(size=(SIZE, sizes[0][0])), np.tile(constraints.start, (SIZE, 1))) for _ in range(2))
    action = 0.97 * rng.dirichlet([4, 2, 14], SIZE)
    return learner, Batch(now, action, rng.normal(size=SIZE), rng.choice([0, 0.9], SIZE), later)


def value(learner, state, action, network):
    return learner.unit * network(learner.critic_inputs(state, action))[:, 0]


@given(st.lists(st.integers(1, 5), min_size=2, max_size=4), st.integers(0, 1000))
def test_a_network(sizes, seed):
    rng = np.random.default_rng(seed)
    network = Network(sizes, rng.normal(size=parameter_count(sizes)))
    inputs, slope = rng.normal(size=(3, sizes[0])), rng.normal(size=(3, sizes[-1]))
    values = network.forward(inputs)

    def total():
        return (slope * network(inputs)).sum()

    assert network.parameter_gradient(values, slope) == pytest.approx(differences(total, network.parameters), abs=1e-7)
    assert network.input_gradient(values, slope, 1) == pytest.approx(differences(total, inputs)[:, -1:], abs=1e-7)


@pytest.mark.parametrize("hard", [False, True])
def test_the_critic_descends_the_bellman_error_of_the_target_networks(hard):
    learner, batch = learner_and_batch(CONSTRAINTS, hard)
    later = proposal(learner.actor.target(batch.later.state), CONSTRAINTS)
    later = CONSTRAINTS.nearest(later, batch.later.previous) if hard else later
    goal = batch.reward + batch.discount * value(learner, batch.later.state, later, learner.critic.target)

    def loss():
        return np.mean((goal - value(learner, batch.now.state, batch.action, learner.critic.network)) ** 2)

    found, gradient = learner.critic_gradient(batch)
    assert found == pytest.approx(loss())
    assert gap(gradient, differences(loss, learner.critic.network.parameters)) < 1e-7


@pytest.mark.parametrize(("constraints", "hard"), [(CONSTRAINTS, False), (WIDE, True)], ids=["soft", "hard"])
def test_the_actor_ascends_the_critic_and_the_penalties(constraints, hard):
    learner, batch = learner_and_batch(constraints, hard)
    learner.actor.network.parameters[:] *= 0.5 if hard else 1  # far from every bound

    def terms():
        action = proposal(learner.actor.network(batch.now.state), constraints)
        penalties = learner.settings.reward.penalties(action[:, None], constraints)[:, 0]
        return value(learner, batch.now.state, action, learner.critic.network), penalties

    assert terms()[1].any() != hard
    expected = differences(lambda: -np.mean(sum(terms())), learner.actor.network.parameters)
    assert gap(learner.actor_gradient(batch.now), expected) < 1e-7


def test_adam_and_the_target_follow_their_published_recurrences():
    rng = np.random.default_rng(1)
    start, gradients = rng.normal(size=6), rng.normal(size=(5, 6))
    trainee = Trainee.starting_from(Network((2, 2), start))
    parameters, target, mean, square = start, start, 0, 0
    for step, gradient in enumerate(gradients, 1):
        trainee.descend(gradient, 0.01, step, 0.2)
        mean, square = 0.9 * mean + 0.1 * gradient, 0.999 * square + 0.001 * gradient**2
        parameters = parameters - 0.01 * mean / (1 - 0.9**step) / (np.sqrt(square / (1 - 0.999**step)) + 1e-8)
        target = 0.2 * parameters + 0.8 * target
    assert trainee.network.parameters == pytest.approx(parameters, rel=1e-12)
    assert trainee.target.parameters == pytest.approx(target, rel=1e-12)
