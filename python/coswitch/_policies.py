"""Functions as schedulers."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

from . import _native
from ._decisions import decide, numbers
from ._native import Entry, Error
from ._options import Call, whole
from ._views import CrossbarView, view_of

_CHOICES = {"on": ("coflow", "flow"), "sees": ("sizes", "neither"), "model": ("slots", "fluid")}


@dataclass(frozen=True)
class Policy:
    """A function of a view, with when to call it, what it may see, and what it returns.

    It is called whenever a flow is released or a coflow has sent all of its released packets, and at any time
    that its last answer asked for. A plain function is treated as a policy with the defaults below.
    """

    function: Callable[[Any], Any]
    every: int | None = None
    """Also call it at least once in every so many slots while a packet waits."""
    on: Literal["coflow", "flow"] = "coflow"
    """With `"flow"`, also call it whenever a flow finishes."""
    sees: Literal["sizes", "neither"] = "sizes"
    """With `"neither"`, reading a size that has not been sent raises `Error`, and results say so."""
    model: Literal["slots", "fluid"] = "slots"
    """With `"fluid"` it returns `Rates`."""
    matching: str | None = None
    """How its order becomes a matching. By default it is as the call says, or else `greedy`."""
    version: str | None = None
    """A sweep reuses the policy's cells while this stays the same. Without it, they always run again."""

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise Error(f"a policy must be a function of a view, not {type(self.function).__name__}")
        for key, choices in _CHOICES.items():
            if getattr(self, key) not in choices:
                raise Error(f"`{key}` is {choices[0]!r} or {choices[1]!r}, not {getattr(self, key)!r}")
        if self.every is not None:
            object.__setattr__(self, "every", whole("every", self.every, 1, 2**53))
        for key in ("matching", "version"):
            if getattr(self, key) is not None:
                object.__setattr__(self, key, str(getattr(self, key)))
        if self.model == "fluid" and self.matching == "greedy":
            object.__setattr__(self, "matching", None)

    def __call__(self, view: Any) -> Any:
        return self.function(view)


PolicyLike: TypeAlias = "Policy | Callable[[Any], Any]"


def _entry(
    name: str, given: PolicyLike, caller: _native.Caller, *, on_traces: bool, in_steady: bool
) -> Entry:
    policy = given if isinstance(given, Policy) else Policy(given)
    function = policy.function

    def of_flows(source: _native.View, state: dict[Any, Any]) -> _native.Decision:
        return decide(source, function(view_of(source, state)))[0]

    def of_voqs(slot: int, ports: int, lengths: bytearray, state: dict[Any, Any]) -> Any:
        import numpy as np

        outputs = function(CrossbarView(slot, np.ndarray((ports, ports), np.int64, lengths), state))
        return numbers(outputs, "the outputs that a policy returns", are_whole=True).tolist()

    is_plain = policy == Policy(function, version=policy.version)
    if not (is_plain or on_traces):
        raise Error(
            f"in steady state a policy is called for every matching, so {name} can have only a version"
        )
    steady = of_voqs if in_steady and is_plain else None
    return Entry.policy(name, policy, caller, of_flows if on_traces else None, steady)


def entries(
    policies: Mapping[str, PolicyLike] | None,
    call: Call,
    taken: Iterable[str] = (),
    *,
    on_traces: bool = True,
    in_steady: bool = False,
) -> tuple[list[Entry], Call]:
    """An entry for each policy, and `call` with this thread to call them on. The names `taken` are in use."""
    if policies is not None and not isinstance(policies, Mapping):
        raise Error(f"`policies` must be a dict of policies by name, not {type(policies).__name__}")
    if not policies:
        return [], call
    caller, made = _native.Caller(), []
    for name, policy in policies.items():
        if not isinstance(name, str) or name in taken or "," in name or not name.strip():
            raise Error(f"a policy needs a name of its own, without a comma, and {name!r} is none")
        made.append(_entry(name, policy, caller, on_traces=on_traces, in_steady=in_steady))
    return made, replace(call, caller=caller)
