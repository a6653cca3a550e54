"""The package's speed on Linux, against its targets: `python python/benches/speed.py [FOLDER]`.

COSWITCH_DATA must be set. FOLDER holds an older build of the package, to compare a policy's speed with.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import coswitch

LIMITS = np.append(10 * 10.0 ** np.arange(9), np.inf)
FLOWS = 5_000_000


def seconds(work: Callable[[], object]) -> float:
    """The median of five runs."""

    def once() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return sorted(once() for _ in range(5))[2]


def smallest_bottleneck(view: coswitch.View) -> list[str]:
    return [view.ids[row] for row in view.remaining.max(axis=1).argsort(kind="stable")]


def episodes(workload: coswitch.Workload) -> int:
    steps = 0
    for _ in range(50):
        simulation = coswitch.Simulation(workload)
        while not simulation.done:
            simulation.step(smallest_bottleneck(simulation.view))
            steps += 1
    return steps


def aalo(view: coswitch.View) -> coswitch.Order:
    """The manual's example."""
    queues = np.searchsorted(LIMITS, view.sent, side="right")
    ids = [view.ids[row] for row in queues.argsort(kind="stable")]
    return coswitch.Order(ids, after_sent=dict(zip(view.ids, LIMITS[queues], strict=True)))


def against_built_in(trace: coswitch.Workload, name: str, policy: coswitch.Policy, target: float) -> bool:
    ours = seconds(lambda: coswitch.run(trace, policy=policy, no_bound=True))
    built_in = seconds(lambda: coswitch.run(trace, name, no_bound=True))
    ratio = ours / built_in
    print(f"{name} in Python {ours:.3f} s, built in {built_in:.3f} s: {ratio:.2f} times (target {target})")
    return ratio <= target


def stepping(generator: str) -> bool:
    workload = coswitch.load("datacenter", generator=generator, ports=16, coflows=40, releases=True)
    rate = episodes(workload) / seconds(lambda: episodes(workload))
    print(f"40 {generator} coflows on 16 ports: {rate:,.0f} steps a second (target 20,000)")
    return rate >= 20_000


def against_older_package(folder: str) -> bool:
    """Times one policy that reads no flows under this package, and under the one in `folder`, in turn."""
    paths = [os.path.dirname(os.path.dirname(coswitch.__file__)), folder]
    rounds = [[float(child("policy", path=path)) for path in paths] for _ in range(3)]
    now, then = np.median(rounds, axis=0)
    print(
        f"a policy that reads no flows {now:.3f} s, before {then:.3f} s: {now / then:.2f} times (target 1.05)"
    )
    return bool(now <= 1.05 * then)


def frame() -> Any:
    """Five million flows, in coflows of ten, on 150 ports."""
    import pandas  # type: ignore[import-untyped, unused-ignore]

    random, coflow = np.random.default_rng(0), np.arange(FLOWS) // 10
    columns = {
        "coflow": coflow,
        "src": random.integers(150, size=FLOWS),
        "dst": random.integers(150, size=FLOWS),
        "size": random.integers(1, 100, size=FLOWS),
        "release": coflow * 10,
    }
    return pandas.DataFrame(columns, copy=False)


def loading() -> bool:
    flows = frame()
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "flows.csv")
        flows.to_csv(path, index=False)
        from_frame, from_file = seconds(lambda: coswitch.load(flows)), seconds(lambda: coswitch.load(path))
    print(f"{FLOWS:,} flows from pandas {from_frame:.3f} s, from CSV {from_file:.3f} s (target: less)")
    peak = float(child("frame"))
    print(f"a process that makes and loads that frame peaks at {peak:.0f} MB (target 460)")
    return from_frame < from_file and peak <= 460


def facebook() -> coswitch.Workload:
    return coswitch.load(os.path.join(os.environ["COSWITCH_DATA"], "traces/FB2010-1Hr-150-0.txt"))


def child(task: str, path: str | None = None) -> str:
    """What a new process prints for `task`, with the package in `path` if that is given."""
    environment = {**os.environ, "PYTHONPATH": path} if path else None
    return subprocess.check_output([sys.executable, __file__, "--child", task], env=environment, text=True)


def as_child(task: str) -> float:
    if task == "policy":
        trace = facebook()
        return seconds(lambda: coswitch.run(trace, policy=smallest_bottleneck, no_bound=True))
    coswitch.load(frame())
    # The peak that getrusage reports would include the parent's, from before the exec. An MB is 2**20 bytes.
    with open("/proc/self/status", encoding="ascii") as status:
        return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 1024


def main(older: list[str]) -> bool:
    trace = facebook()
    return all(
        [
            against_built_in(trace, "sebf", coswitch.Policy(smallest_bottleneck), 2),
            against_built_in(trace, "aalo", coswitch.Policy(aalo, sees="neither"), 3),
            *map(stepping, ["datacenter", "combined"]),
            *map(against_older_package, older),
            loading(),
        ]
    )


if __name__ == "__main__":
    if sys.argv[1:2] == ["--child"]:
        print(as_child(sys.argv[2]))
    else:
        sys.exit(not main(sys.argv[1:]))
