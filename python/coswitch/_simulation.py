"""A run that stops for each decision."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal

from . import _native
from ._decisions import Answer, decide
from ._native import Error
from ._options import LoadOptions, RunOptions, label
from ._policies import Policy
from ._results import Result
from ._views import View, view_of
from ._workload import Workload, WorkloadLike, load, prepare

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Simulation:
    """A run that stops wherever a policy would be called, to be given what a policy would return.

    sim = Simulation(workload)
    while not sim.done:
        sim.step(order_from(sim.view))
    sim.result()

    `every`, `on`, `sees` and `model` are as for a `Policy`, and the other keywords as for `load`.
    """

    def __init__(
        self,
        workload: WorkloadLike,
        *,
        every: int | None = None,
        on: Literal["coflow", "flow"] = "coflow",
        sees: Literal["sizes", "neither"] = "sizes",
        **options: Unpack[LoadOptions],
    ) -> None:
        self.workload: Workload = load(workload, **options)
        self._settings: dict[str, Any] = {"every": every, "on": on, "sees": sees}
        # Only the policy's settings are read. Its function is never called.
        self._stepper = _native.Stepper(self.workload._input, Policy(lambda view: [], every, on, sees))
        self._width = 2 * self._stepper.ports()
        self._view: View | None = None
        self._steps: list[Answer] = []
        self._state: dict[Any, Any] = {}

    def __getstate__(self) -> tuple[Workload, list[Answer], dict[str, Any], dict[Any, Any]]:
        """A copy takes the same steps again, so making one costs as much as the run so far."""
        return self.workload, self._steps, self._settings, self._state

    def __setstate__(self, state: tuple[Workload, list[Answer], dict[str, Any], dict[Any, Any]]) -> None:
        workload, steps, settings, kept = state
        Simulation.__init__(self, workload, **settings)
        self._state = kept
        for answer in steps:
            self.step(answer)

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
            self._view = view_of(self._stepper.view(), self._state)
        return self._view

    def step(self, order: Answer) -> None:
        """Serves live ids with the best first, an `Order`, a `FlowOrder` or `Rates`, until the next stop.

        An answer that does not fit the view raises `Error`, and nothing then happens.
        """
        decision, copy = decide(self._stepper.view(), order)
        self._stepper.step(decision)
        self._view = None
        self._steps.append(copy)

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
