"""A run that stops for each order."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from . import _native
from ._frames import ordered, text
from ._native import Error
from ._options import LoadOptions, RunOptions, label
from ._results import Result
from ._workload import Workload, WorkloadLike, load, prepare

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray
    from typing_extensions import Unpack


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

    def __init__(self, workload: WorkloadLike, **options: Unpack[LoadOptions]) -> None:
        self.workload: Workload = load(workload, **options)
        self._stepper = _native.Stepper(self.workload._input)
        self._width = 2 * self._stepper.ports()
        self._view: View | None = None
        self._steps: list[list[str]] = []

    def __getstate__(self) -> tuple[Workload, list[list[str]]]:
        """A copy takes the same steps again, so making one costs as much as the run so far."""
        return self.workload, self._steps

    def __setstate__(self, state: tuple[Workload, list[list[str]]]) -> None:
        Simulation.__init__(self, state[0])
        for order in state[1]:
            self.step(order)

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
        given = order if type(order) is list else ordered(order, "an order")
        names = [coflow if type(coflow) is str else text(coflow) for coflow in given]
        try:
            self._stepper.step(names)
        except UnicodeError as error:
            raise Error(f"an id in the order is not text: {error}") from None
        except Error as error:
            rows = {str(row) for row in range(len(self.view.ids))}
            if names and rows.issuperset(names) and len(set(names)) == len(names) and names != given:
                hint = "these look like rows of the view, but an order is of ids, as in view.ids[row]"
                raise Error(f"{error}; {hint}") from None
            raise
        self._view = None
        self._steps.append(names)

    def result(self, **options: Unpack[RunOptions]) -> Result:
        """Checks, measures and bounds the finished run, as `policy`. Keywords are as for `run`."""
        workload, call = prepare(self.workload, options)
        if not workload._input.shares_workload_with(self.workload._input):
            raise Error("a simulation's workload cannot change; give trace options when it is made")
        entry, call = (
            self._stepper.played("policy"),
            replace(call, label=label("Simulation", [call.label], options)),
        )
        return Result(lambda: _native.run(workload._input, entry, call))


def follow(workload: Workload, policy: Policy, name: str) -> _native.Entry:
    """The schedule that `policy` makes."""
    if not callable(policy):
        raise Error(f"a policy must be a function of a view, not {type(policy).__name__}")
    simulation = Simulation(workload)
    while not simulation.done:
        simulation.step(policy(simulation.view))
    return simulation._stepper.played(name)
