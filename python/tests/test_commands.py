"""Each function against the command of its name."""

import csv
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pandas
import polars
import pytest
from conftest import COMMAND, ROWS, command, printed, timeless

import coswitch


def test_each_result_is_the_commands_json(trace):
    workload = coswitch.load(trace, arrival_scale=0.5, weights="random", seed=3)
    flags = [trace, "--arrival-scale", 0.5, "--weights", "random", "--seed", 3]
    command("run", *flags, "-s", "sebf", "--schedule", "s.csv")
    for result, arguments in [
        (workload, ["inspect", *flags]),
        (coswitch.run(workload), ["run", *flags]),
        (
            coswitch.run(workload, "pim", iterations=1, no_bound=True),
            ["run", *flags, "-s", "pim", "--iterations", 1, "--no-bound"],
        ),
        (coswitch.run(workload, "varys", seed=4, threads=1), ["run", *flags[:-1], 4, "-s", "varys"]),
        (
            coswitch.compare(workload, ["fifo", "islip:iterations=2"]),
            ["compare", *flags, "-s", "fifo,islip:iterations=2"],
        ),
        (coswitch.bound(workload, bound_effort=0), ["bound", *flags, "--bound-effort", 0]),
        (coswitch.check(workload, "s.csv"), ["check", *flags, "s.csv"]),
        (
            coswitch.run("datacenter", "fifo", set={"coflows": 9}),
            ["run", "datacenter", "-s", "fifo", "--set", "coflows=9"],
        ),
        (
            coswitch.steady(["oq", "islip"], ports=4, load=[0.5, 0.8], slots=2000),
            ["steady", "-s", "oq,islip", "--ports", 4, "--load", "0.5,0.8", "--slots", 2000],
        ),
    ]:
        assert timeless(result.summary) == printed(*arguments)
        assert repr(result).split() == command(*arguments).stdout.split()


def test_tables_are_the_commands_files(trace):
    command("run", trace, "-s", "sincronia", "--coflows", "c.csv", "--flows", "f.csv", "--schedule", "s.csv")
    result = coswitch.run(trace, "sincronia")
    for columns, name in [(result.coflows, "c.csv"), (result.flows, "f.csv"), (result.schedule, "s.csv")]:
        with open(name, newline="") as file:
            rows = list(csv.DictReader(file))
        assert list(columns) == list(rows[0])
        for key, column in columns.items():
            assert [
                type(cell)(row[key]) if row[key] else None for cell, row in zip(column, rows, strict=True)
            ] == column
        assert pandas.DataFrame(columns).shape == polars.DataFrame(columns).shape == (len(rows), len(columns))


@pytest.mark.parametrize("frame", [dict, pandas.DataFrame, polars.DataFrame])
def test_frames_go_in_and_names_come_back_unchanged(frame):
    workload = coswitch.load(frame(ROWS))
    order = ["=b", "'d", "007", "c,#1", "a"]
    result = coswitch.run(workload, order=order)
    assert dict(zip(result.coflows["coflow"], result.coflows["completion"], strict=True)) == {
        "a": 7,
        "=b": 3,
        "c,#1": 13,
        "007": 7,
        "'d": 42,
    }
    assert result["weighted_cct"] == 7 + 2.5 * 3 + 0.5 * 12 + 5 + 3 * 2
    checked = coswitch.check(workload, frame(result.schedule))
    assert checked["feasible"] and checked["weighted_cct"] == result["weighted_cct"]
    late = coswitch.check(workload, frame({key: column[:-1] for key, column in result.schedule.items()}))
    assert [violation["kind"] for violation in late["violations"]] == ["unsent"]


def test_results_show_themselves_and_names_stay_text():
    result = coswitch.compare(ROWS, ["fifo"], policies={"<b>": lambda view: []})
    assert "&lt;b&gt;" in result._repr_html_() and "<b>" not in result._repr_html_()
    assert result.runs["scheduler"] == ["fifo", "<b>"]
    assert result.runs["cct_mean"][0] == result.runs["cct_mean"][1]
    result.write_html("page.html")
    page = Path("page.html").read_text(encoding="utf-8")
    assert "Schedulers compared" in page and "coswitch.compare(&lt;table&gt;, schedulers=" in page


def test_errors_are_the_commands_messages(trace):
    Path("bad.csv").write_text("coflow,src,dst,size\na,0,0,1\na,0,1,-2\n")
    for call, arguments in [
        (lambda: coswitch.load("bad.csv"), ["inspect", "bad.csv"]),
        (lambda: coswitch.load("missing.csv"), ["inspect", "missing.csv"]),
        (lambda: coswitch.run(trace, "sincrona"), ["run", trace, "-s", "sincrona"]),
        (lambda: coswitch.run(trace, html=trace), ["run", trace, "--html", trace]),
        (lambda: coswitch.bound(trace, gap=2), ["bound", trace, "--gap", 2]),
    ]:
        with pytest.raises(coswitch.Error) as raised:
            call()
        assert f"error: {raised.value}\n" == command(*arguments).stderr


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: coswitch.load(ROWS | {"size": [1, 1, -3, 1, 1, 1, 1]}), "the data frame, row 2: .*negative"),
        (lambda: coswitch.load(pandas.DataFrame(ROWS | {"size": [1, None, 1, 1, 1, 1, 1]})), "row 1"),
        (lambda: coswitch.load(ROWS | {"size": [True] * 7}), "row 0"),
        (lambda: coswitch.load(ROWS | {"size": [1]}), "differ in length"),
        (lambda: coswitch.load(ROWS | {"size": 1}), "must be a sequence"),
        (lambda: coswitch.load({"coflow": ["a"], "src": [0], "size": [1]}), "the data frame.*dst"),
        (lambda: coswitch.load({}), "the data frame"),
        (lambda: coswitch.load(7), "not int"),
        (lambda: coswitch.load(ROWS, arival_scale=1), "arrival.scale"),
        (lambda: coswitch.run(ROWS, order=["a", "nobody"]), "the order, row 1: .*nobody"),
        (lambda: coswitch.run(ROWS, order=["a", "a"]), "the order, row 1"),
        (lambda: coswitch.run(ROWS, "fifo", order=["a"]), "only one"),
        (lambda: coswitch.run(ROWS, "varys").schedule, 'model="slots"'),
        (lambda: coswitch.bound(ROWS).coflows, "no table of coflows"),
        (lambda: coswitch.steady("islip", lod=False), "`lod`"),
    ],
)
def test_bad_input_raises_error(call, message):
    with pytest.raises(coswitch.Error, match=message):
        call()


def test_warnings_are_pythons_and_point_at_the_caller():
    with pytest.warns(UserWarning, match="the data frame.*colour") as caught:
        coswitch.load(ROWS | {"colour": ["red"] * 7})
    assert caught[0].filename == __file__


def test_a_long_call_lets_other_threads_run_and_stops_on_ctrl_c(trace):
    # Only a thread that gets the interpreter's lock can send the signal.
    threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        coswitch.run(trace, "lp-refined", effort=10**9, html="page.html")
    assert os.listdir() == [trace]
    assert coswitch.run(trace, "fifo")["complete"]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_the_command_hears_signals(trace, stop):
    arguments = [COMMAND, "run", trace, "-s", "lp-refined", "--effort", str(10**9), "--html", "page.html"]
    with subprocess.Popen(arguments, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while len(os.listdir()) < 2 and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(stop)
        assert process.wait(60) == 128 + stop
    assert os.listdir() == [trace]


def test_no_frame_library_is_imported(trace):
    script = "import coswitch, sys; coswitch.run('t.csv').coflows; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "coswitch" in modules and not {"pandas", "polars", "gymnasium"} & set(modules)


def test_jobs_rates_and_deadlines_come_from_frames():
    stages = {
        "coflow": ["map", "reduce"],
        "src": [0, 1],
        "dst": [1, 0],
        "size": [8, 4],
        "after": [None, "map"],
        "delay": [None, 3],
        "deadline": [5, None],
    }
    for frame in [dict, pandas.DataFrame, polars.DataFrame]:
        result = coswitch.run(frame(stages), policy=lambda view: view.ids)
        assert (result.jobs["jct"], result["deadlines"]["met"]) == ([15], 0)
    fast = coswitch.load(stages, port_rates={"port": [0, 1], "rate": [2, 2]})
    result = coswitch.run(fast, "sebf")
    assert (result.jobs["jct"], result["deadlines"]["met"]) == ([9], 1)
    simulation = coswitch.Simulation(fast)
    while not simulation.done:
        simulation.step([])
    assert simulation.result().jobs["jct"] == [9]
