"""What a policy returns."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

from . import _native
from ._frames import ordered, text
from ._native import Error
from ._options import real

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True, slots=True, eq=False)
class Order:
    """Live ids, the best first. The live coflows that it leaves out follow, in the view's order.

    The policy is called again no later than the slot `until`. `after_sent` maps ids to counts of packets, and
    the policy is also called in the slot after such a coflow's total of sent packets reaches its count.
    """

    ids: Iterable[Any]
    until: float | None = None
    after_sent: Mapping[Any, float] | None = None


@dataclass(frozen=True, slots=True, eq=False)
class FlowOrder:
    """Rows of `view.flows`, the best first. The other flows follow in the view's order, or with `hold_rest`
    they wait. The policy is called again by the slot `until`.
    """

    rows: ArrayLike | Iterable[int]
    until: float | None = None
    hold_rest: bool = False


@dataclass(frozen=True, slots=True, eq=False)
class Rates:
    """Packets a slot, for each row of `view.flows`. The policy is called again by the time `until`."""

    rates: ArrayLike | Iterable[float]
    until: float | None = None


Answer: TypeAlias = "Iterable[Any] | Order | FlowOrder | Rates"


def numbers(given: Any, what: str, *, are_whole: bool) -> NDArray[Any]:
    """A new array of `given`, which must be a sequence of numbers. Messages call it `what`."""
    # NumPy is imported late. It starts threads, which would receive the signals meant for the `coswitch`
    # command.
    import numpy as np

    try:
        array = np.array(list(given) if isinstance(given, Iterator) else given)
    except ValueError:
        array = np.array(None)
    if array.ndim != 1 or (array.size > 0 and array.dtype.kind not in ("iu" if are_whole else "iufb")):
        found = f"one of {array.dtype}" if array.ndim == 1 else type(given).__name__
        found = f"an array of shape {array.shape}" if array.ndim > 1 else found
        raise Error(f"{what} must be a sequence of {'integers' if are_whole else 'numbers'}, not {found}")
    return array.astype(np.int64 if are_whole else np.float64, copy=False)


def _until(slot: Any) -> float:
    return math.inf if slot is None else real("until", slot)


def _names(ids: Any) -> list[str]:
    given = ids if type(ids) is list else ordered(ids, "an order")
    return [coflow if type(coflow) is str else text(coflow) for coflow in given]


def decide(view: _native.View, answer: Answer) -> tuple[_native.Decision, Answer]:
    """The library's decision for `answer`, and a copy of the answer that shares nothing with it."""
    if isinstance(answer, Rates):
        rates, until = numbers(answer.rates, "the rates", are_whole=False), _until(answer.until)
        return _native.Decision.rates(rates.tobytes(), until), Rates(rates, until)
    if isinstance(answer, FlowOrder):
        rows, until = numbers(answer.rows, "the rows of a FlowOrder", are_whole=True), _until(answer.until)
        if rows.size > 0 and rows.min() < 0:
            raise Error(f"the rows of a FlowOrder count from 0, and {rows.min()} is none of them")
        holds = bool(answer.hold_rest)
        return _native.Decision.flow_order(rows.tobytes(), until, holds), FlowOrder(rows, until, holds)
    if not isinstance(answer, Order):
        names = _names(answer)
        return _order(view, names, math.inf, []), names
    names, until = _names(answer.ids), _until(answer.until)
    if not (answer.after_sent is None or isinstance(answer.after_sent, Mapping)):
        raise Error(f"`after_sent` must be a dict of packets by id, not {type(answer.after_sent).__name__}")
    limits = [(text(name), real("after_sent", sent)) for name, sent in (answer.after_sent or {}).items()]
    return _order(view, names, until, limits), Order(names, until, dict(limits))


def _order(
    view: _native.View, names: list[str], until: float, limits: list[tuple[str, float]]
) -> _native.Decision:
    try:
        return view.order(names, until, limits)
    except UnicodeError as error:
        raise Error(f"an id in the order is not text: {error}") from None
    except Error as error:
        ids = view.coflows()[2]
        rows = {str(row) for row in range(len(ids))}
        if rows.issuperset(names) and len(set(names)) == len(names) and not set(ids).issuperset(names):
            hint = "these look like rows of the view, but an order is of ids, as in view.ids[row]"
            raise Error(f"{error}; {hint}") from None
        raise
