import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.synthetic import random_network
from engine.network.inference import Inference, TooLargeError
from engine.network.queries import spreads


def whole_joint(network):
    count = len(network.tables)
    operands = [item for v, table in enumerate(network.tables) for item in (table, [*network.parents[v], v])]
    return np.einsum(*operands, list(range(count)))


@given(st.lists(st.integers(2, 3), min_size=2, max_size=7), st.integers(0, 3), st.integers(0, 99), st.data())
def test_posteriors_agree_with_the_whole_joint_table(states, in_degree, seed, data):
    network = random_network(states, in_degree, seed)
    seen = data.draw(st.sets(st.integers(0, len(states) - 1), max_size=len(states) - 1))
    evidence = {v: data.draw(st.integers(0, states[v] - 1)) for v in seen}
    free = [v for v in range(len(states)) if v not in seen]
    targets = data.draw(st.sets(st.sampled_from(free), min_size=1))
    joint = whole_joint(network)[tuple(evidence.get(v, slice(None)) for v in range(len(states)))]

    found = Inference(network.parents, network.tables).posteriors(targets, evidence)

    for target in targets:
        expected = np.einsum(joint, free, [target])
        assert found[target] == pytest.approx(expected / expected.sum())


def test_a_table_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr("engine.network.inference.MAX_CELLS", 20)
    network = random_network([3] * 5, 2, seed=0)
    with pytest.raises(TooLargeError, match="limit is 20"):
        Inference(network.parents, network.tables).posteriors([4], {})


@pytest.mark.parametrize("room", [1, 10**6])
@pytest.mark.parametrize("seed", range(4))
def test_sampling_agrees_with_the_exact_answer_and_repeats(seed, room, monkeypatch):
    network = random_network([3, 2, 4, 3, 2, 3, 4], 3, seed)
    inference = Inference(network.parents, network.tables).within(((2, 0b0110),) if seed % 2 else ())
    targets, evidence = [0, 2, 3, 5], {6: 1, 1: 0}
    answers = inference.posteriors(targets, evidence)
    monkeypatch.setattr("engine.network.inference.MAX_CELLS", room)

    found, worth = inference.sampled(targets, evidence, seed, worth=40_000, most=10**6)

    assert worth >= 40_000
    for target, exact in answers.items():
        assert found[target] == pytest.approx(exact, abs=0.01)
    assert (inference.sampled(targets, evidence, seed, worth=40_000, most=10**6)[0][0] == found[0]).all()


def test_a_query_past_the_limit_is_sampled_unless_no_draw_fits_the_evidence(monkeypatch):
    network = random_network([3] * 5, 2, seed=0)
    inference = Inference(network.parents, network.tables)
    exact = inference.posteriors([4], {0: 1})[4]
    monkeypatch.setattr("engine.network.inference.MAX_CELLS", 2)

    found = spreads([inference] * 20, [4], {0: 1})[4]

    assert found.mean(axis=0) == pytest.approx(exact, abs=0.01)
    child = next(v for v, parents in enumerate(network.parents) if parents)
    with pytest.raises(TooLargeError):
        spreads([inference.within(((child, 0b001),))], network.parents[child], {child: 1})
