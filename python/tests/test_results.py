"""Workloads and results own what they give."""

import copy
import multiprocessing
import os
import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas
import pytest
from conftest import ROWS, printed, smallest_bottleneck, timeless

import coswitch


def test_a_loaded_workload_is_never_read_again(trace):
    expected = printed("run", trace, "-s", "pim", "--seed", 1, "--weights", "random", "--arrival-scale", 0.5)
    workload = coswitch.load(trace)
    Path(trace).write_text("coflow,src,dst,size\nother,0,0,1\n")
    result = coswitch.run(workload, "pim", seed=1, weights="random", arrival_scale=0.5)
    assert timeless(result.summary) == expected


def test_a_workload_keeps_its_scenario_its_sizes_and_its_rates():
    files = {
        "s.toml": "generator = 'flows'\ncoflows = 20\nports = 4\nsizes = 'cdf.txt'\nport_rates = 'r.csv'\n",
        "cdf.txt": "0 0\n9000000 100\n",
        "r.csv": "port,rate\n0,2\n",
    }
    for name, text in files.items():
        Path(name).write_text(text)
    expected, workload = printed("run", "s.toml", "-s", "sebf", "--seed", 7), coswitch.load("s.toml")
    for name in files:
        os.remove(name)
    for one in [workload, pickle.loads(pickle.dumps(workload))]:
        assert timeless(coswitch.run(one, "sebf", seed=7).summary) == expected


def test_a_result_never_goes_back_to_a_file(trace, monkeypatch):
    Path("order.txt").write_text("".join(f"{coflow}\n" for coflow in range(12)))
    result = coswitch.run(trace, order="order.txt")
    Path("order.txt").write_text("".join(f"{coflow}\n" for coflow in reversed(range(12))))
    os.remove(trace)
    os.mkdir("elsewhere")
    monkeypatch.chdir("elsewhere")
    assert result.coflows["rank"] == list(range(12))
    assert sum(result.coflows["cct"]) == result["weighted_cct"]
    result.write_html("page.html")


def test_tables_come_to_several_threads_at_once(trace):
    result = coswitch.run(trace, "sincronia")
    with ThreadPoolExecutor(4) as pool:
        tables = list(pool.map(lambda name: getattr(result, name), ["coflows", "flows"] * 2))
    assert [len(table["coflow"]) for table in tables] == [12, result["workload"]["flows"]] * 2


def loaded_and_run(seed):
    workload = coswitch.load("datacenter", coflows=8, ports=8, seed=seed)
    return workload, coswitch.run(workload, "lp-ov-ls")


def test_workloads_and_results_come_back_from_other_processes():
    with multiprocessing.Pool(2) as pool:
        pairs = pool.map(loaded_and_run, [1, 2])
    for seed, (workload, result) in enumerate(pairs, 1):
        here, expected = loaded_and_run(seed)
        assert timeless(workload.summary) == timeless(here.summary)
        assert (repr(result), result.coflows, result.schedule) == (
            repr(expected),
            expected.coflows,
            expected.schedule,
        )


def test_every_kind_of_result_can_be_pickled():
    Path("s.toml").write_text("generator = 'dense'\ncoflows = 4\nports = 2\nschedulers = ['fifo']\n")
    for result in [
        coswitch.compare(ROWS, ["fair"], policies={"mine": smallest_bottleneck}, baseline="fifo"),
        coswitch.steady("islip", ports=2, load=0.5, slots=500),
        coswitch.sweep("s.toml", out="out", seeds=[3]),
    ]:
        for name, one in [("first", result), ("second", pickle.loads(pickle.dumps(result)))]:
            one.write_html(f"{name}.html")
            one.write_table(f"{name}.tex")
            assert list(one.table()) == list(result.table())
        for ending in ["html", "tex"]:
            assert Path(f"first.{ending}").read_bytes() == Path(f"second.{ending}").read_bytes()


def test_a_copy_of_a_simulation_goes_its_own_way():
    simulation = coswitch.Simulation(ROWS)
    simulation.step(["=b"])
    for other in [copy.deepcopy(simulation), pickle.loads(pickle.dumps(simulation))]:
        assert other.view.remaining.tolist() == simulation.view.remaining.tolist()
        other.step([])
        assert (simulation.view.slot, other.view.slot) == (1, 2)


def test_table_has_the_same_as_the_lists_as_numpy_columns(trace):
    result = coswitch.run(trace, "sebf")
    for name in ["coflows", "flows", "schedule"]:
        table = result.table(name)
        assert all(isinstance(column, np.ndarray) for column in table.values())
        for key, cells in getattr(result, name).items():
            assert [None if pandas.isna(cell) else cell for cell in table[key]] == cells
    assert result.table("coflows")["cct"].dtype == np.int64
    assert result.table("runs")["cct_p95"][0] == result.table()["cct_p95"][0] == result["cct"]["p95"]


def test_counts_frames_and_ids_are_not_taken_for_files():
    assert coswitch.run("datacenter", "fifo", coflows=40, ports=8)["workload"]["coflows"] == 40
    order = ["=b", "'d", "007", "c,#1", "a"]
    mine = coswitch.run(ROWS, order=order)
    both = coswitch.compare(ROWS, "fifo", with_schedule=pandas.DataFrame(mine.schedule), with_order=order)
    assert both.runs["scheduler"] == ["fifo", "schedule", "order"]
    assert both.runs["weighted_cct"][1:] == [mine["weighted_cct"]] * 2
    named = coswitch.compare(
        ROWS, "fifo", with_order={"x": order, "y": order[::-1]}, with_schedule=mine.schedule
    )
    assert named.runs["scheduler"] == ["fifo", "schedule", "x", "y"]
    assert os.listdir() == []


def test_a_certificate_is_written_and_verified(trace):
    lower = coswitch.run(trace, "sebf", certificate="proof.json")["cct_bound"]["lower"]
    verdict = coswitch.verify(trace, "proof.json")
    assert verdict["valid"] and verdict["lower"] == pytest.approx(lower, rel=1e-6)
    assert not coswitch.verify(ROWS, "proof.json")["valid"]
