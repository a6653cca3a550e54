"""Policies, simulations and the environment."""

import copy
import os
import re
import warnings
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


def test_a_set_is_refused_and_rows_get_a_hint():
    with pytest.raises(coswitch.Error, match="not a set"):
        coswitch.run(ROWS, policy=lambda view: set(view.ids))
    with pytest.raises(coswitch.Error, match="an order is of ids"):
        coswitch.run("datacenter", coflows=20, policy=lambda view: view.remaining.max(axis=1).argsort())


def make(**flags):
    return gymnasium.make(
        "coswitch/Coflows-v0", **{"workload": "datacenter", "coflows": 6, "ports": 4, **flags}
    )


def test_the_environment_takes_gymnasiums_wrappers_and_can_be_copied():
    wrappers = gymnasium.wrappers
    environment = wrappers.DtypeObservation(wrappers.FlattenObservation(make(render_mode=None)), np.float32)
    assert environment.reset()[0] in environment.observation_space
    action = environment.action_space.sample()
    environment.step(action)
    assert copy.deepcopy(environment).step(action)[1:] == environment.step(action)[1:]


def test_another_workload_is_read_under_the_environments_flags():
    Path("late.csv").write_text("coflow,src,dst,size,release\na,0,1,2,10\n")
    assert make(arrival_scale=0.5).reset(options={"workload": "late.csv"})[1] == {"slot": 5}


def test_the_settings_of_the_simulation_last_from_episode_to_episode():
    Path("long.csv").write_text("coflow,src,dst,size\na,0,3,10\n")
    environment = make(every=2)
    for options in [{"workload": "long.csv"}, None]:
        environment.reset(options=options)
        assert environment.step(environment.action_space.sample())[4] == {"slot": 2}


def test_resampling_draws_a_workload_for_each_episode_from_the_seed():
    def episodes(environment):
        packets = []
        for seed in [1, None, None, 1]:
            environment.reset(seed=seed)
            packets.append(environment.unwrapped.simulation.workload.summary["workload"]["packets"])
        return packets

    drawn = episodes(make(resample=True))
    assert len(set(drawn)) == 3 and drawn[0] == drawn[3]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert len(set(episodes(make()))) == 1
    assert sum("resample=True" in str(warning.message) for warning in caught) == 1


def test_the_manuals_examples_run():
    page = Path(__file__).parents[2] / "docs/python.md"
    examples = re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
    assert len(examples) >= 4
    exec("\n".join(examples), {})
    assert Path("report.html").exists()
