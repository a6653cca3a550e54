"""The package's speed, against its targets: `python python/benches/speed.py`, with COSWITCH_DATA set."""

import os
import sys
import time
from collections.abc import Callable

import coswitch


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


def main() -> bool:
    trace = coswitch.load(os.path.join(os.environ["COSWITCH_DATA"], "traces/FB2010-1Hr-150-0.txt"))
    ours = seconds(lambda: coswitch.run(trace, policy=smallest_bottleneck, no_bound=True))
    built_in = seconds(lambda: coswitch.run(trace, "sebf", no_bound=True))
    print(f"sebf in Python {ours:.2f} s, built in {built_in:.2f} s: {ours / built_in:.2f} times (target 2)")
    rates = []
    for generator in ["datacenter", "combined"]:
        workload = coswitch.load("datacenter", generator=generator, ports=16, coflows=40, releases=True)
        rates.append(episodes(workload) / seconds(lambda: episodes(workload)))  # noqa: B023
        print(f"40 {generator} coflows on 16 ports: {rates[-1]:,.0f} steps a second (target 20,000)")
    return ours <= 2 * built_in and min(rates) >= 20_000


if __name__ == "__main__":
    sys.exit(not main())
