import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from almanac.allocation.score.limits import edge_classes, investment_limits
from almanac.allocation.score.scales import INDICATORS, Scale
from almanac.allocation.score.selection import Rule, score_cells, select
from almanac.errors import InputError
from tests.allocation_support import POINTS, case


def test_published_scales():
    reference = case("score-function")
    values = np.array(reference["inputs"]["indicator"])
    assert Scale(0, 50, 0.015, 0.035).points(values) == pytest.approx(reference["recomputed"]["linear"])
    assert Scale(0, 50, 0.015, 0.035, power=0.5).points(values) == pytest.approx(reference["recomputed"]["sqrt"])


def test_relative_reversed_and_tabulated_scales():
    values = np.array([0.1, 0.2, 0.5])
    assert Scale(10, 50).points(values) == pytest.approx([10, 20, 50])
    assert Scale(10, 50).points(values, higher_is_better=False) == pytest.approx([50, 40, 10])
    assert Scale(0, 50, worst=0.4, best=0.15).points(values) == pytest.approx([50, 40, 0])
    assert Scale(0, 100, shape=((0.5, 0.8),)).points(values) == pytest.approx([0, 40, 100])
    assert Scale(10, 50, power=2).points(np.ones(2)) == pytest.approx([30, 30])
    with pytest.raises(InputError, match="Only one anchor"):
        Scale(worst=0.1)


def test_published_selections_and_their_limits():
    reference = case("score-selection")
    scores, expected = np.ravel(reference["inputs"]["scores"]), reference["recomputed"]

    def cells(rule):
        return sorted(POINTS[select(scores, rule)][:, ::-1].tolist())

    assert cells(Rule("maximum")) == expected["tied_best"]
    assert cells(Rule("best_n", count=50)) == sorted(expected["top50"])
    assert cells(Rule("best_n", count=2)) == expected["tied_best"]
    assert (
        cells(Rule("minimum_score", minimum=200)) == cells(Rule("within", gap=12)) == sorted(expected["at_least_200"])
    )
    limits = investment_limits(POINTS, scores >= 200, scores)
    assert limits.zone.tolist() == [[4, 5], [6, 15]] and limits.rejected_in_range == 3
    assert limits.rectangle.tolist() == [[4, 5], [8, 14]] and limits.rectangle_cells == 14
    assert edge_classes(POINTS, scores == 212) == [0]
    assert investment_limits(POINTS, scores > 300, scores) is None


@given(st.integers(0, 10**6), st.lists(st.integers(1, 4), min_size=2, max_size=3))
def test_largest_rectangle_against_every_rectangle(seed, sizes):
    rng = np.random.default_rng(seed)
    shares = np.array(list(np.ndindex(*sizes)), dtype=float)
    selected, merit = rng.random(len(shares)) < 0.75, rng.random(len(shares))
    selected[0] = True
    spans = [itertools.combinations_with_replacement(range(size), 2) for size in sizes]
    boxes = [np.array(box) for box in itertools.product(*spans)]
    members = [((shares >= box[:, 0]) & (shares <= box[:, 1])).all(axis=1) for box in boxes]
    best = max(
        (m.sum(), merit[m].sum(), box.tolist()) for m, box in zip(members, boxes, strict=True) if selected[m].all()
    )
    assert investment_limits(shares, selected, merit).rectangle.tolist() == best[2]


@given(st.integers(0, 10**6))
def test_two_axis_view(seed):
    rng = np.random.default_rng(seed)
    values = {name: rng.integers(0, 3, 25) / 2 for name in INDICATORS}
    scales = dict.fromkeys(INDICATORS, Scale(0, 50, 0, 1)) | {"solvency_ratio": Scale(0, 50, 0, 1, minimum=25)}
    scores = score_cells(values, scales)
    performance = 50 * (values["book_yield"] + values["financial_return"] + values["solvency_ratio"] / 2)
    assert scores.performance == pytest.approx(performance)
    assert scores.total == pytest.approx(50 * sum(values.values())) == scores.performance + scores.risk
    pairs = np.c_[scores.performance, scores.risk]
    assert scores.efficient.tolist() == [not ((pairs >= p).all(axis=1) & (pairs > p).any(axis=1)).any() for p in pairs]
    allowed = values["solvency_ratio"] >= 0.5
    kept = allowed & (performance + 2 * scores.risk >= 200) & (scores.risk >= 50)
    assert (scores.select(Rule("utility", risk_weight=2, level=200, risk_floor=50)) == kept).all()
    assert (scores.select(Rule("maximum")) == (allowed & (scores.total == scores.total[allowed].max()))).all()
