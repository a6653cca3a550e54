"""A function for each command."""

from collections.abc import Iterable, Mapping
from typing import Any

from . import _native
from ._call import Call
from ._inputs import as_file, call_on, load, settled, shown
from ._native import Error
from ._results import Result
from ._simulation import Policy, follow
from ._tables import listed

__all__ = ["bound", "check", "compare", "load", "run", "steady"]


def run(
    workload: Any,
    scheduler: str | None = None,
    *,
    order: Any = None,
    policy: Policy | None = None,
    **flags: Any,
) -> Result:
    """Runs one scheduler, checks every slot, and says how far from optimal the result is.

    Give one of a `scheduler`'s name (`lp-ov-ls` by default); an `order`, which is every coflow's id,
    the best first, or a file of them; and a `policy`. That is called with a `View` at each release and
    completion, and returns live ids, the best first. What it raises reaches the caller as it is.
    """
    if sum(given is not None for given in (scheduler, order, policy)) > 1:
        raise Error("give only one of a scheduler, an order and a policy")
    workload, flags = settled(workload, "run", flags)
    if policy is not None:
        played = [follow(workload, policy, "policy")]
        return Result(call_on(workload, "run", {"scheduler": "policy", **flags}, played=played))
    if scheduler is not None:
        flags["scheduler"] = scheduler
    if (
        isinstance(order, Iterable)
        and not isinstance(order, str | bytes | Mapping)
        and not hasattr(order, "columns")
    ):
        order = {"coflow": [str(coflow) for coflow in listed(order, "the order")]}
    if order is not None:
        flags["order"] = as_file(order, "the order")
    return Result(call_on(workload, "run", flags))


def compare(
    workload: Any,
    schedulers: str | Iterable[str] | None = None,
    *,
    policies: Mapping[str, Policy] | None = None,
    **flags: Any,
) -> Result:
    """Runs several schedulers, and `policies` by their names, and ranks them against the same bounds.

    With neither it runs the command's default set.
    """
    workload, flags = settled(workload, "compare", flags)
    names = schedulers.split(",") if isinstance(schedulers, str) else listed(schedulers or [], "schedulers")
    played: list[_native.Played] = []
    for name, policy in (policies or {}).items():
        if name in names or "," in name or not name.strip():
            raise Error(f"a policy needs a name of its own, without a comma, and {name!r} is none")
        played.append(follow(workload, policy, name))
    names += list(policies or {})
    return Result(call_on(workload, "compare", {"schedulers": names or None, **flags}, played=played))


def bound(workload: Any, **flags: Any) -> Result:
    """Finds the lower bounds alone."""
    workload, flags = settled(workload, "bound", flags)
    return Result(call_on(workload, "bound", flags))


def check(workload: Any, schedule: Any, **flags: Any) -> Result:
    """Checks and scores a schedule: a file, or a frame or dict of columns such as `Result.schedule`.

    One that breaks a rule raises nothing. Its result has `feasible` false, and lists `violations`.
    """
    workload, flags = settled(workload, "check", flags)
    return Result(call_on(workload, "check", flags, [as_file(schedule, "the schedule")]))


def steady(schedulers: str | Iterable[str] | None = None, **flags: Any) -> Result:
    """Runs crossbar schedulers in steady state, as in `steady(["islip", "oq"], load=[0.5, 0.9])`."""
    flags = {
        "schedulers": schedulers if schedulers is None or isinstance(schedulers, str) else list(schedulers),
        **flags,
    }
    words = [f"{key}={shown(value)}" for key, value in flags.items()]
    return Result(Call("steady", (), flags, label=f"coswitch.steady({', '.join(words)})"))
