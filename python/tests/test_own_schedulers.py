"""The manual's policies against the built-in schedulers, and all that a policy may ask for or get wrong."""

import copy
import csv
import pickle
import re
import signal
import threading
import warnings
from pathlib import Path

import numpy as np
import pytest
from conftest import ROWS, smallest_bottleneck

import coswitch
from coswitch import FlowOrder, Order, Policy, Rates

PAGE = (Path(__file__).parents[2] / "docs/own-scheduler.md").read_text(encoding="utf-8")
# The first block is a script that reads standard input.
BLOCKS = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)[1:]
DEFINITIONS = [block for block in BLOCKS if "def " in block]
MANUAL = {}
exec("\n".join(DEFINITIONS), MANUAL)

RATES = {"port": [0, 1, 2], "rate": [2, 0.5, 1.5]}
STUDY = "generator = 'dense'\ncoflows = 4\nports = 3\nseeds = 2\nbound = false\nschedulers = ['sebf']\n"


def small(seed, **options):
    return coswitch.load("datacenter", coflows=15, ports=6, seed=seed, **options)


def finishes(workload, **options):
    return coswitch.run(workload, no_bound=True, **options).flows["completion"]


def test_the_manual_runs_and_its_four_policies_are_short():
    exec("\n".join(BLOCKS), {})
    assert len(DEFINITIONS) == 4
    assert all(len(block.strip().splitlines()) <= 15 for block in DEFINITIONS)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "options", [{}, {"control_delay": 7}, {"matching": "critical"}, {"port_rates": RATES}]
)
def test_aalo(seed, options):
    workload, policy = small(seed, **options), Policy(MANUAL["aalo"])
    assert finishes(workload, policy=policy) == pytest.approx(finishes(workload, scheduler="aalo"), rel=1e-9)


@pytest.mark.parametrize("options", [{}, {"size_error": 1}, {"control_delay": 3}])
def test_srpt(options):
    random = np.random.default_rng(1)
    flows = {"src": random.integers(0, 4, 80), "dst": random.integers(0, 4, 80)}
    flows.update(coflow=np.arange(80), size=random.integers(1, 9, 80), release=random.integers(0, 90, 80))
    for workload in [coswitch.load(flows, **options), coswitch.load(ROWS, **options)]:
        assert finishes(workload, policy=MANUAL["my_srpt"]) == finishes(workload, scheduler="srpt")


@pytest.mark.parametrize("options", [{}, {"port_rates": RATES}])
def test_max_min_fairness(options):
    for workload in [small(0, **options), coswitch.load(ROWS, **options)]:
        assert finishes(workload, policy=MANUAL["my_fair"]) == pytest.approx(
            finishes(workload, scheduler="fair")
        )


def test_islip():
    runs = coswitch.steady(
        ["islip"], policies={"mine": MANUAL["islip"]}, ports=5, load=[0.5, 0.95], slots=1500
    )
    figures = [{key: value for key, value in run.items() if key != "scheduler"} for run in runs["runs"]]
    assert figures[:2] == figures[2:] and figures[0] != figures[1]


def test_a_policy_is_called_when_it_asks_to_be():
    def slots(answer, **settings):
        seen = []
        policy = Policy(lambda view: seen.append(view.slot) or answer(view), **settings)
        coswitch.run({"coflow": ["a", "a"], "src": [0, 1], "dst": [0, 1], "size": [3, 10]}, policy=policy)
        return seen

    assert slots(lambda view: []) == [0]
    assert slots(lambda view: [], every=4) == [0, 4, 8]
    assert slots(lambda view: [], on="flow") == [0, 3]
    assert slots(lambda view: Order([], until=7 if view.slot < 7 else None)) == [0, 7]
    assert slots(lambda view: Order([], after_sent={"a": view.sent[0] + 5})) == [0, 3, 8]
    assert slots(lambda view: FlowOrder(np.flatnonzero(view.flows["ready"])[:1], hold_rest=True)) == [0, 3]


def test_the_view_of_flows():
    simulation = coswitch.Simulation(ROWS)
    first = simulation.view
    simulation.step(["=b"])
    simulation.step([])
    flows = {name: column.tolist() for name, column in simulation.view.flows.items()}
    assert simulation.view.ids == ["a", "=b", "c,#1", "007"]
    assert flows["coflow"] == [0, 0, 1, 2, 3] and flows["src"] == flows["dst"] == [0, 1, 0, 1, 2]
    assert flows["sent"] == [1, 2, 1, 0, 0] and flows["left"] == [3, 0, 2, 3, 5]
    assert flows["done"] == [False, True, False, False, False]
    assert pickle.loads(pickle.dumps(first)).flows["left"].tolist() == [4, 2, 3]


def test_a_blind_policy_reads_no_sizes_and_the_result_says_so():
    assert coswitch.run(ROWS, policy=MANUAL["my_aalo"])["sees"] == "neither"
    assert coswitch.run(ROWS, policy=MANUAL["aalo"])["sees"] == "sizes"
    for peek in [smallest_bottleneck, MANUAL["srpt"]]:
        with pytest.raises(coswitch.Error, match="cannot read view"):
            coswitch.run(ROWS, policy=Policy(peek, sees="neither"))
    with pytest.raises(coswitch.Error, match="reads no sizes"):
        coswitch.run(ROWS, policy=MANUAL["my_aalo"], matching="critical")


def each(rate):
    return Policy(lambda view: Rates([rate] * len(view.flows["src"])), model="fluid", on="flow")


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        (each(0.6), "input .0. add up to 1.2"),
        (each(0.25), "has finished"),
        (each(float("nan")), "NaN"),
        (each(0), "sends nothing"),
        (each(1e-300), "sends nothing"),
        (lambda view: Rates([]), "only a policy whose model is `fluid`"),
        (Policy(lambda view: [], model="fluid"), "must return rates"),
        (lambda view: Order([], until=view.slot), "in the past"),
        (lambda view: Order([], until=float("nan")), "NaN"),
        (lambda view: Order([], after_sent={"a": 0}), "must be more than"),
        (lambda view: FlowOrder(range(len(view.flows["src"]))), "has finished"),
        (lambda view: FlowOrder([0.5]), "integers"),
        (lambda view: FlowOrder([99]), "no row 99"),
        (lambda view: FlowOrder([], hold_rest=True), "sends nothing"),
    ],
)
def test_a_bad_answer_is_a_clear_error(policy, message):
    with pytest.raises(coswitch.Error, match=message):
        coswitch.run(ROWS, policy=policy, coflows="out.csv")
    assert not Path("out.csv").exists()


@pytest.mark.parametrize(
    ("outputs", "message"),
    [([0, 0], "an earlier one"), ([2, -1], "lacks"), ([0], "needs one"), ([-1, -1], "sends nothing")],
)
def test_a_bad_matching_is_a_clear_error(outputs, message):
    with pytest.raises(coswitch.Error, match=message):
        coswitch.steady(policies={"mine": lambda view: outputs}, ports=2, load=0.5, slots=200)


def test_policies_are_called_on_the_calling_thread_one_run_at_a_time():
    Path("study.toml").write_text(STUDY)
    calls = []

    def noting(name, answer):
        def policy(view):
            calls.append((name, view.state.setdefault("run", len(calls)), threading.get_ident()))
            return answer

        return policy

    def runs():
        starts = [call for place, call in enumerate(calls) if place == 0 or call != calls[place - 1]]
        assert len(starts) == len(set(calls)) and {call[2] for call in calls} == {threading.get_ident()}
        calls.clear()
        return "".join(start[0] for start in starts)

    coswitch.compare(ROWS, ["fifo"], policies={name: noting(name, []) for name in "cab"}, threads=3)
    assert runs() == "cab"
    coswitch.sweep("study.toml", out="out", policies={name: noting(name, []) for name in "ab"}, threads=3)
    assert sorted(runs()) == list("aabb")
    coswitch.steady(policies={"a": noting("a", [0, 1])}, ports=2, load=[0.2, 0.4], slots=200, threads=3)
    assert runs() == "aa"


def test_exceptions_and_ctrl_c_reach_the_caller_from_every_command():
    Path("study.toml").write_text(STUDY)
    for policy, kind in [(lambda view: 1 / 0, ZeroDivisionError), (interrupt, KeyboardInterrupt)]:
        with pytest.raises(kind):
            coswitch.compare(ROWS, ["fifo"], policies={"mine": policy})
        with pytest.raises(kind):
            coswitch.steady(["oq"], policies={"mine": policy}, slots=200, csv="steady.csv")
        with pytest.raises(kind):
            coswitch.sweep("study.toml", out="out", policies={"mine": policy})
    assert not Path("steady.csv").exists()


def interrupt(view):
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        signal.raise_signal(signal.SIGINT)
    finally:
        signal.signal(signal.SIGINT, previous)


def test_a_policy_keeps_its_matching_and_gets_no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        result = coswitch.run(small(0), policy=smallest_bottleneck, matching="critical", schedule="s.csv")
    assert result["matching"] == "critical"
    assert result.schedule == coswitch.run(small(0), "sebf:matching=critical").schedule
    assert coswitch.check(small(0), "s.csv")["weighted_cct"] == result["weighted_cct"]


def test_a_sweep_reuses_a_policys_cells_only_under_the_same_version():
    Path("study.toml").write_text(STUDY)

    def sweep(version, **options):
        policies = {"mine": Policy(smallest_bottleneck, version=version)}
        return coswitch.sweep("study.toml", out="out", policies=policies, baseline="mine", **options)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        assert [sweep(version)["cells"]["run"] for version in ["1", "1", "2", None, None]] == [4, 0, 2, 2, 2]
        assert [sweep("3", shard=shard)["cells"]["run"] for shard in ["1/2", "2/2"]] == [1, 1]
        assert sweep("3", gather=True)["cells"]["reused"] == 4
    built_in, mine = sweep_rows("out/results.csv", "sebf"), sweep_rows("out/results.csv", "mine")
    assert len(mine) == 2 and mine == built_in


def sweep_rows(path, name):
    with open(path, encoding="utf-8") as file:
        return [row["cct_mean"] for row in csv.DictReader(file) if row["scheduler"] == name]


def test_a_sweep_in_steady_state_takes_a_crossbar_policy():
    Path("s.toml").write_text(
        "generator = 'steady'\nports = 3\nslots = 400\nseeds = 2\nschedulers = ['islip']"
    )
    groups = coswitch.sweep("s.toml", out="out", policies={"mine": MANUAL["islip"]})["groups"]
    assert [group.pop("scheduler") for group in groups] == ["islip", "mine"] and groups[0] == groups[1]


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("aalo", {"sees": "neither"}),
        ("srpt", {"on": "flow", "every": 50}),
        ("max_min", {"on": "flow", "model": "fluid"}),
    ],
)
@pytest.mark.parametrize("options", [{}, {"port_rates": RATES}])
def test_a_simulation_takes_all_that_a_policy_returns_and_can_be_copied(name, settings, options):
    workload, policy = small(1, **options), MANUAL[name]
    expected = coswitch.run(workload, policy=Policy(policy, **settings), no_bound=True)
    first = coswitch.Simulation(workload, **settings)
    for _ in range(5):
        first.step(policy(first.view))
    for simulation in [copy.deepcopy(first), pickle.loads(pickle.dumps(first)), first]:
        while not simulation.done:
            simulation.step(policy(simulation.view))
        result = simulation.result(no_bound=True)
        assert (result.flows, result["sees"]) == (expected.flows, expected["sees"])
        assert simulation.weighted_cct == pytest.approx(expected["weighted_cct"])


def test_racks_come_from_a_frame_and_bind_a_policy_too():
    racks = {"port": [0, 1, 2, 3, 4, 5], "rack": ["x", "x", "x", "y", "y", "y"]}
    workload = pickle.loads(pickle.dumps(small(0, racks=racks, oversubscription=3)))
    ours = finishes(workload, policy=MANUAL["my_aalo"])
    assert ours == finishes(small(0, rack_size=3, oversubscription=3), scheduler="aalo")
    assert ours != finishes(small(0), scheduler="aalo")


def test_rates_must_fit_the_links_that_the_view_shows():
    flows = {"coflow": ["a", "b"], "src": [0, 1], "dst": [2, 3], "size": [3, 3]}
    workload = coswitch.load(flows, rack_size=2, oversubscription=2)

    def halves(view):
        assert view.racks.tolist() == [0, 0, 1, 1] and view.downlink_rates.tolist() == [1, 1]
        return Rates(view.uplink_rates[view.racks[view.flows["src"]]] / 2)

    assert finishes(workload, policy=Policy(halves, model="fluid")) == [6, 6]
    with pytest.raises(coswitch.Error, match="uplink of rack `0` add up to 2"):
        coswitch.run(workload, policy=each(1))


@pytest.mark.parametrize("options", [{}, {"matching": "sticky"}, {"control_delay": 5}])
def test_a_policy_runs_on_circuits(options):
    workload = small(0, reconfiguration=2, **options)
    assert finishes(workload, policy=MANUAL["my_aalo"]) == finishes(workload, scheduler="aalo")
