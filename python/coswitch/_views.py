"""What a policy sees."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn

from . import _native
from ._native import Error

if TYPE_CHECKING:
    from numpy.typing import NDArray


def _refuse(what: str) -> NoReturn:
    raise Error(f'a policy with sees="neither" cannot read {what}, which holds sizes that have not been sent')


def _array(array: tuple[str, bytearray]) -> NDArray[Any]:
    # NumPy is imported late. It starts threads, which would receive the signals meant for the `coswitch`
    # command.
    import numpy as np

    return np.frombuffer(array[1], array[0])


@dataclass(frozen=True, eq=False)
class View:
    """The live coflows, in order of release and then of the trace. Flows not yet released are not in it.

    Times and amounts are integers on slots, and floats in the fluid model. A view never changes, so it may
    be kept.
    """

    slot: int
    """The slot about to be matched, or in the fluid model the time."""
    ids: list[str]
    release: NDArray[Any]
    weight: NDArray[Any]
    sent: NDArray[Any]
    """The packets that each has sent."""
    remaining: NDArray[Any]
    """A row for each coflow: its packets waiting at each input, and then for each output."""

    @property
    def _source(self) -> _native.View:
        source: _native.View = self.__dict__["_native"]
        return source

    @cached_property
    def state(self) -> dict[Any, Any]:
        """A dict for the policy's own use. It is empty when a run starts, and the same in all its views."""
        return {}

    @cached_property
    def flows(self) -> dict[str, NDArray[Any]]:
        """Columns with a row for each released flow of a live coflow, finished or not.

        They are `id`, `coflow` (its row in the view), `src`, `dst`, `sent`, `done`, `ready` and `left`.
        """
        columns = {name: _array(array) for name, array in self._source.flows()}
        return columns if "left" in columns else _BlindFlows(columns)

    @cached_property
    def deadline(self) -> NDArray[Any]:
        """Each coflow's deadline, which is infinite if it has none."""
        return _array(self._source.deadlines())

    @cached_property
    def port_rates(self) -> NDArray[Any]:
        """The packets that each input, and then each output, can carry in a slot."""
        return _array(self._source.port_rates())

    @cached_property
    def racks(self) -> NDArray[Any]:
        """The rack of each port, numbered from 0. Without racks, all ports are in rack 0."""
        return _array(self._source.racks()[0])

    @cached_property
    def uplink_rates(self) -> NDArray[Any]:
        """The packets that each rack can send to other racks in a slot."""
        links = _array(self._source.racks()[1])
        return links[: len(links) // 2]

    @cached_property
    def downlink_rates(self) -> NDArray[Any]:
        """The packets that each rack can receive from other racks in a slot."""
        links = _array(self._source.racks()[1])
        return links[len(links) // 2 :]

    def __getstate__(self) -> dict[str, Any]:
        """A copy has every column, since it cannot go back to the library for one."""
        state = {name: value for name, value in self.__dict__.items() if name != "_native"}
        if "_native" in self.__dict__:
            lazy = ["flows", "deadline", "port_rates", "racks", "uplink_rates", "downlink_rates"]
            state.update({name: getattr(self, name) for name in lazy})
        return state


class _BlindFlows(dict[str, Any]):
    def __missing__(self, name: str) -> NoReturn:
        if name == "left":
            _refuse('view.flows["left"]')
        raise KeyError(name)


class _BlindView(View):
    def __getattr__(self, name: str) -> NoReturn:
        if name == "remaining":
            _refuse("view.remaining")
        raise AttributeError(f"a view has no attribute {name!r}")

    def __repr__(self) -> str:
        return f"View(slot={self.slot}, ids={self.ids}, sent={self.sent!r})"


def view_of(source: _native.View, state: dict[Any, Any]) -> View:
    """The library's view, with arrays."""
    import numpy as np

    time, is_whole, ids, (release, weight, sent) = source.coflows()
    is_blind, rows = source.is_blind(), len(ids)
    # This is done at every call of a policy, and a frozen dataclass's own constructor is slow.
    view: View = object.__new__(_BlindView if is_blind else View)
    fields = view.__dict__
    fields.update(
        slot=int(time) if is_whole else time,
        ids=ids,
        release=np.ndarray(rows, *release),
        weight=np.ndarray(rows, *weight),
        sent=np.ndarray(rows, *sent),
        state=state,
        _native=source,
    )
    if not is_blind:
        width, remaining = source.remaining()
        fields["remaining"] = np.ndarray((rows, width), *remaining)
    return view


@dataclass(frozen=True, slots=True, eq=False)
class CrossbarView:
    """What a policy sees in steady state."""

    slot: int
    """The slot about to be matched."""
    lengths: NDArray[Any]
    """The packets that wait, with a row for each input and a column for each output."""
    state: dict[Any, Any]
    """A dict for the policy's own use. It is empty when a run starts, and the same in all its views."""
