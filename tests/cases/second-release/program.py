"""Uses the Python package as commit 8bb2c95 released it, and prints what it gets as JSON."""

import json
import os
import tempfile
from pathlib import Path

import gymnasium
import pandas
import polars

import coswitch
import coswitch.gym

ROWS = {"coflow": ["a", "a", "=b", "7"], "src": [0, 1, 0, 2], "dst": [0, 1, 0, 1], "size": [4, 2, 3, 5]}


def smallest_bottleneck(view):
    return [view.ids[row] for row in view.remaining.max(axis=1).argsort(kind="stable")]


found = {}
workload = coswitch.load(Path("plain.csv"), arrival_scale=0.5, weights="random", seed=3)
found["workload"] = workload.summary
result = coswitch.run(workload, "sincronia", no_bound=True, no_skip=False, threads=1, model=None)
found["run"] = dict(result)
found["tables"] = [result.coflows, result.flows, result.schedule, result.runs]
found["fluid"] = coswitch.run(workload, scheduler="varys", bound=False).coflows
found["reseeded"] = coswitch.run(workload, "pim", seed=4, iterations=1, no_bound=True).summary
found["check"] = coswitch.check(workload, pandas.DataFrame(result.schedule), bound_effort=0).summary
found["bound"] = coswitch.bound("jobs.csv", gap=1e-6, solver="first-order").summary
found["jobs"] = coswitch.run("jobs.csv", policy=smallest_bottleneck).jobs
found["order"] = coswitch.run(polars.DataFrame(ROWS), order=["7", "=b", "a"]).coflows
found["order table"] = coswitch.run(ROWS, order={"coflow": ["=b", "a", 7]})["weighted_cct"]
found["renamed"] = coswitch.load(
    {"from": [0], "to": [1], "bytes": [3000]}, columns={"from": "src", "to": "dst"}, packet_size=1500
).summary
found["rates"] = coswitch.run(ROWS, "fair", port_rates={"port": [0], "rate": [2]}).flows
found["scenario"] = coswitch.load("datacenter", coflows=9, ports=8, releases=False).summary
found["set"] = coswitch.run("jobs.toml", "fifo", set={"jobs": 2}, seed=1).summary
found["set text"] = coswitch.load("datacenter", set=["coflows=5", "ports=4"]).summary
found["trace"] = coswitch.load("rates.toml", trace="deadlines.csv", seed=0).summary
found["compare"] = coswitch.compare(
    "jobs.csv", "fifo,sebf", policies={"mine": smallest_bottleneck}, with_schedule="old=jobs-schedule.csv.gz"
).runs
found["named files"] = coswitch.compare(
    "jobs.csv", ["fifo"], with_schedule={"one": "jobs-schedule.csv.gz"}, no_bound=True
).runs
found["steady"] = coswitch.steady(["islip", "oq"], ports=4, load=[0.5, 0.8], slots=2e3, pattern="diagonal").runs
found["aliases"] = coswitch.steady(scheduler="pim", loads="0.5", slots=1000, seed=2, warmup=100).summary

simulation = coswitch.Simulation(ROWS, weights="equal")
views = []
while not simulation.done:
    view = simulation.view
    views.append([view.slot, view.ids, view.sent.tolist(), view.remaining.tolist()])
    simulation.step(smallest_bottleneck(view))
found["simulation"] = [views, simulation.weighted_cct, simulation.result(no_bound=True).summary]

environment = gymnasium.make("coswitch/Coflows-v0", workload=ROWS, rows=2)
environment.reset(seed=0)
found["reward"] = environment.step([0.0, 1.0])[1]

with tempfile.TemporaryDirectory() as folder:
    names = {key: os.path.join(folder, f"{key}.csv") for key in ["coflows", "flows", "schedule"]}
    coswitch.run(ROWS, "fifo", html=Path(folder, "run.html"), hdr=Path(folder, "hdr"), **names)
    coswitch.load(ROWS, csv=Path(folder, "trace.csv"))
    coswitch.steady("oq", load=0.5, slots=1000, csv=Path(folder, "steady.csv"))
    result.write_html(Path(folder, "later.html"))
    found["files"] = sorted(os.listdir(folder))

print(json.dumps(found))
