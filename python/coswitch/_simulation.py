"""A run that stops for each order."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from . import _native
from ._inputs import call_on, load, settled
from ._native import Error
from ._results import Result, Workload
from ._tables import listed

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


@dataclass(frozen=True, slots=True, eq=False)
class View:
    """The live coflows, in order of release and then of the trace. Flows not yet released are not in it."""

    slot: int
    """The slot about to be matched."""
    ids: list[str]
    release: NDArray[np.int64]
    weight: NDArray[np.float64]
    sent: NDArray[np.int64]
    """The packets that each has sent."""
    remaining: NDArray[np.int64]
    """A row for each coflow: its packets waiting at each input, and then for each output."""


Policy = Callable[[View], Iterable[Any]]


class Simulation:
    """A run on slots that stops at each release and each completion, to be given an order.

    sim = Simulation(workload)
    while not sim.done:
        sim.step(order_from(sim.view))
    sim.result()
    """

    def __init__(self, workload: Any, **flags: Any) -> None:
        self.workload: Workload = load(workload, **flags)
        loaded = self.workload._call.loaded
        assert loaded is not None
        self._stepper = _native.Stepper(loaded)
        self._width: int = 2 * self.workload.summary["workload"]["ports"]
        self._view: View | None = None

    @property
    def done(self) -> bool:
        """Whether every packet is delivered."""
        return self._stepper.done()

    @property
    def weighted_cct(self) -> float:
        """Σ weight × the time that each coflow has taken so far. At the end it is the weighted CCT."""
        return self._stepper.weighted_cct()

    @property
    def view(self) -> View:
        """What there is to order now; no coflows once the run is done."""
        if self._view is None:
            # Importing NumPy starts threads, which would take the signals of the `coswitch` command.
            import numpy as np

            slot, ids, (release, weight, sent, remaining) = self._stepper.view()
            count = len(ids)
            self._view = View(
                slot,
                ids,
                np.ndarray(count, np.int64, release),
                np.ndarray(count, np.float64, weight),
                np.ndarray(count, np.int64, sent),
                np.ndarray((count, self._width), np.int64, remaining),
            )
        return self._view

    def step(self, order: Iterable[Any]) -> None:
        """List-schedules `order`, live ids with the best first, until the next stop.

        Live coflows that it leaves out follow it, as in the view. An id that is repeated or not live
        raises `Error`, and nothing then happens.
        """
        names = [str(coflow) for coflow in (order if type(order) is list else listed(order, "an order"))]
        try:
            self._stepper.step(names)
        except UnicodeError as error:
            raise Error(f"an id in the order is not text: {error}") from None
        self._view = None

    def result(self, **flags: Any) -> Result:
        """Checks, measures and bounds the finished run, as `policy`. Keywords are as for `run`."""
        workload, flags = settled(self.workload, "run", flags)
        if workload is not self.workload:
            raise Error("a simulation's workload cannot change; give trace options when it is made")
        played = [self._stepper.played("policy")]
        return Result(call_on(workload, "run", {"scheduler": "policy", **flags}, played=played))


def follow(workload: Workload, policy: Policy, name: str) -> _native.Played:
    """The schedule that `policy` makes."""
    if not callable(policy):
        raise Error(f"a policy must be a function of a view, not {type(policy).__name__}")
    simulation = Simulation(workload)
    while not simulation.done:
        simulation.step(policy(simulation.view))
    return simulation._stepper.played(name)
