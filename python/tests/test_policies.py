"""Policies, simulations and the environment."""

import os
import re
from pathlib import Path

import gymnasium
import numpy as np
import pytest
from conftest import ROWS, smallest_bottleneck
from gymnasium.utils.env_checker import check_env

import coswitch
import coswitch.gym


def test_the_view_of_a_small_case_worked_out_on_paper():
    simulation = coswitch.Simulation(ROWS)
    simulation.step(["=b"])
    view = simulation.view
    assert (view.slot, view.ids) == (1, ["a", "=b", "c,#1"])
    assert [view.release.tolist(), view.weight.tolist(), view.sent.tolist()] == [
        [0, 0, 1],
        [1, 2.5, 0.5],
        [1, 1, 0],
    ]
    assert view.remaining.tolist() == [[4, 1, 0, 4, 1, 0], [2, 0, 0, 2, 0, 0], [0, 3, 0, 0, 3, 0]]
    assert simulation.weighted_cct == 3.5


def test_an_empty_order_is_fifo():
    assert coswitch.run(ROWS, policy=lambda view: []).schedule == coswitch.run(ROWS, "fifo").schedule


@pytest.mark.parametrize("seed", range(5))
def test_a_python_sebf_is_the_built_in_one(seed):
    workload = coswitch.load("datacenter", coflows=40, ports=16, seed=seed)
    ours, theirs = (
        coswitch.run(workload, policy=smallest_bottleneck, no_bound=True),
        coswitch.run(workload, "sebf", no_bound=True),
    )
    assert ours.schedule == theirs.schedule


@pytest.mark.skipif("COSWITCH_DATA" not in os.environ, reason="needs the Facebook trace in COSWITCH_DATA")
def test_and_on_the_facebook_trace():
    workload = coswitch.load(Path(os.environ["COSWITCH_DATA"], "traces/FB2010-1Hr-150-0.txt"))
    ours, theirs = (
        coswitch.run(workload, policy=smallest_bottleneck, no_bound=True),
        coswitch.run(workload, "sebf", no_bound=True),
    )
    assert ours.coflows["completion"] == theirs.coflows["completion"]


def test_an_exception_in_a_policy_reaches_the_caller():
    mine = ZeroDivisionError("mine")

    def policy(view):
        raise mine

    with pytest.raises(ZeroDivisionError) as raised:
        coswitch.run(ROWS, policy=policy)
    assert raised.value is mine


def test_a_bad_order_raises_and_changes_nothing():
    simulation = coswitch.Simulation(ROWS)
    for order, message in [
        (["a", "a"], "twice"),
        (["nobody"], "no coflow"),
        (["007"], "not live"),
        ("a", "sequence"),
        (None, "sequence"),
        (["\ud800"], "not text"),
    ]:
        with pytest.raises(coswitch.Error, match=message):
            simulation.step(order)
    with pytest.raises(coswitch.Error, match="not done"):
        simulation.result()
    while not simulation.done:
        simulation.step(np.array(simulation.view.ids))
    assert simulation.result()["weighted_cct"] == coswitch.run(ROWS, "fifo")["weighted_cct"]
    assert simulation.view.remaining.shape == (0, 6)
    with pytest.raises(coswitch.Error, match="done"):
        simulation.step([])


@pytest.mark.parametrize(
    ("workload", "flags"),
    [(ROWS, {"rows": 2}), ("datacenter", {"coflows": 30, "ports": 8, "weights": "random"})],
)
def test_rewards_sum_to_minus_the_weighted_cct(workload, flags):
    environment = gymnasium.make("coswitch/Coflows-v0", workload=workload, **flags)
    check_env(environment.unwrapped, skip_render_check=True)
    environment.reset()
    environment.action_space.seed(0)
    total, done = 0.0, False
    while not done:
        observation, reward, done, _, _ = environment.step(environment.action_space.sample())
        assert observation in environment.observation_space
        total += reward
    assert total == pytest.approx(-environment.unwrapped.simulation.result()["weighted_cct"])


def test_the_manuals_examples_run():
    page = Path(__file__).parents[2] / "docs/python.md"
    examples = re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
    assert len(examples) >= 4
    exec("\n".join(examples), {})
    assert Path("report.html").exists()
