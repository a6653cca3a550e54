"""A function for each command."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from . import _frames, _native, _policies
from ._native import Entry, Error, Source
from ._options import Call, Frame, LoadOptions, Path, RunOptions, label, names, real, shown, split, study
from ._policies import PolicyLike
from ._results import Result
from ._workload import Workload, WorkloadLike, prepare

if TYPE_CHECKING:
    from typing_extensions import Unpack


def _prepare(
    function: str, source: WorkloadLike, own: Mapping[str, Any], options: Mapping[str, Any]
) -> tuple[Workload, Call]:
    """The workload and the call. `own` holds the arguments that the caller handles itself, for the label."""
    workload, call = prepare(source, options)
    return workload, replace(call, label=label(function, [call.label], {**own, **options}))


def _named(policies: Any) -> list[Any] | None:
    """The names of `policies`, for a page."""
    return list(policies) if isinstance(policies, Mapping) and policies else None


def run(
    workload: WorkloadLike,
    scheduler: str | None = None,
    *,
    order: Iterable[Any] | Path | Frame | None = None,
    policy: PolicyLike | None = None,
    schedule: Path | None = None,
    **options: Unpack[RunOptions],
) -> Result:
    """Runs one scheduler, checks every slot, and says how far from optimal the result is.

    Give at most one of `scheduler`, `order` and `policy`. `scheduler` is a name, `lp-ov-ls` by default.
    `order` is every coflow's id, the highest priority first, or a file of them. `policy` is a `Policy`, or a
    function that is called with a `View` at each release and completion, and returns the ids of live coflows,
    the highest priority first. It is called on this thread, and what it raises reaches the caller as it is.
    """
    if sum(given is not None for given in (scheduler, order, policy)) > 1:
        raise Error("give only one of a scheduler, an order and a policy")
    own = {"scheduler": scheduler, "order": order if order is None or _frames.is_path(order) else ...}
    loaded, call = _prepare("run", workload, own, {**options, "schedule": schedule})
    entry = None if scheduler is None else Entry.named(str(scheduler))
    if order is not None:
        entry = Entry.order("order", _frames.order_source(order, "the order"))
    if policy is not None:
        [entry], call = _policies.entries({"policy": policy}, call)
    return Result(lambda: _native.run(loaded._input, entry, call))


def compare(
    workload: WorkloadLike,
    schedulers: str | Iterable[str] | None = None,
    *,
    policies: Mapping[str, PolicyLike] | None = None,
    baseline: str | None = None,
    with_order: Any = None,
    with_schedule: Any = None,
    scheduler: str | Iterable[str] | None = None,
    **options: Unpack[RunOptions],
) -> Result:
    """Runs several schedulers, and `policies` by their names, and ranks them against the same bounds.

    With neither it runs the default set. `with_order` adds an order as `run` takes one, and `with_schedule` a
    schedule as `check` does; each may also be a list of those, or a dict of them by name. With a `baseline`,
    each run has its speedup over that one. `scheduler` is another name for `schedulers`.
    """
    chosen = names(schedulers) + names(scheduler)
    own = {"schedulers": chosen or None, "policies": _named(policies), "baseline": baseline}
    loaded, call = _prepare("compare", workload, own, options)
    made, call = _policies.entries(policies, call, chosen)
    entries = [Entry.named(name) for name in chosen] + made
    entries += [Entry.schedule(*one) for one in _own_runs(with_schedule, "schedule", _frames.source)]
    entries += [Entry.order(*one) for one in _own_runs(with_order, "order", _frames.order_source)]
    return Result(lambda: _native.compare(loaded._input, entries, baseline, call))


def _own_runs(given: Any, kind: str, read: Callable[[Any, str], Source]) -> list[tuple[str | None, Source]]:
    """The name, if there is one, and the table of each order or schedule in `given`."""

    def one(value: Any) -> tuple[str | None, Source]:
        if _frames.is_path(value):
            return Entry.split_name(os.fsdecode(value))
        return None, read(value, f"the {kind}")

    def is_file(value: Any) -> bool:
        if not _frames.is_path(value):
            return False
        text = os.fsdecode(value)
        return text == "-" or os.path.isfile(text) or os.path.isfile(text.partition("=")[2])

    if given is None or given is False:
        return []
    # A dict with a column `coflow` is one table, and any other gives each table a name.
    if isinstance(given, Mapping) and ("coflow" not in given or _frames.is_path(given["coflow"])):
        return [(str(name), read(value, f"the {kind} {name!r}")) for name, value in given.items()]
    if _frames.is_path(given) or _frames.is_frame(given):
        return [one(given)]
    items = _frames.ordered(given, f"`with_{kind}`")
    # A list is one order of ids, unless it holds files, tables or further lists.
    is_nested = any(isinstance(item, Iterable) and not _frames.is_path(item) for item in items)
    is_many = kind == "schedule" or is_nested or any(isinstance(item, os.PathLike) for item in items)
    return [one(item) for item in items] if is_many or all(map(is_file, items)) else [one(items)]


def bound(
    workload: WorkloadLike, *, certificate: Path | None = None, **options: Unpack[LoadOptions]
) -> Result:
    """Finds the lower bounds alone, and writes a proof of the one on CCT or JCT to `certificate`."""
    loaded, call = _prepare("bound", workload, {}, {**options, "certificate": certificate})
    return Result(lambda: _native.bound(loaded._input, call))


def verify(workload: WorkloadLike, certificate: Path, **options: Unpack[LoadOptions]) -> Result:
    """Checks a certificate. If it does not prove its bound, the result has `valid` false."""
    loaded, call = _prepare("verify", workload, {"certificate": certificate}, options)
    return Result(lambda: _native.verify(loaded._input, os.fsdecode(certificate), call))


def check(workload: WorkloadLike, schedule: Path | Frame, **options: Unpack[RunOptions]) -> Result:
    """Checks and scores a schedule: a file, or a frame or dict of columns such as `Result.schedule`.

    One that breaks a rule raises nothing. Its result has `feasible` false, and lists `violations`.
    """
    loaded, call = _prepare("check", workload, {"schedule": schedule}, options)
    table = _frames.source(schedule, "the schedule")
    return Result(lambda: _native.check(loaded._input, table, call))


def steady(
    schedulers: str | Iterable[str] | None = None,
    *,
    load: float | str | Iterable[float] | None = None,
    policies: Mapping[str, PolicyLike] | None = None,
    scheduler: str | Iterable[str] | None = None,
    loads: float | str | Iterable[float] | None = None,
    **options: Any,
) -> Result:
    """Runs crossbar schedulers in steady state, as in `steady(["islip", "oq"], load=[0.5, 0.9])`.

    Each of `policies` is called with a `CrossbarView` for every matching, and returns an output for each
    input, or -1.

    The other keywords are `ports`, `pattern`, `burst`, `slots`, `warmup`, `speedup`, `buffer`, `max_backlog`,
    `iterations` and `seed`; and the files `csv`, `table`, `html` and `hdr`. `scheduler` and `loads` are other
    names for `schedulers` and `load`.
    """
    chosen = names(schedulers) + names(scheduler)
    offered = [real("load", one) for one in names(load) + names(loads)]
    setting, call = study(options)
    own = {"schedulers": chosen or None, "policies": _named(policies), "load": offered or None}
    call.label = label("steady", [], {**own, **options})
    made, call = _policies.entries(policies, call, chosen, on_traces=False, in_steady=True)
    entries = [Entry.named(name) for name in chosen] + made
    return Result(lambda: _native.steady(setting, entries, offered, call))


def sweep(
    scenario: Path,
    *,
    out: Path,
    policies: Mapping[str, PolicyLike] | None = None,
    shard: str | None = None,
    gather: bool = False,
    **options: Any,
) -> Result:
    """Runs a scenario's grid into the folder `out`, or resumes it there, and gives the means over its seeds.

    `policies` run beside the scenario's schedulers. A policy's cells are reused only if it has a `version`.

    `shard="2/8"` runs one share of the grid, and `gather=True` runs nothing. The other keywords override the
    scenario's keys, and a list makes a key an axis; `html` and `table` are files to write.
    """
    keys = dict(options)
    for key, value in options.items():
        if isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping) and key != "set":
            # Without its brackets, a list of one seed would be read as a count of seeds.
            keys[key] = f"[{', '.join(names(value))}]"
    overrides, call = split(keys)
    call.label = label("sweep", [shown(scenario)], {"out": out, "policies": _named(policies), **options})
    made, call = _policies.entries(policies, call, in_steady=True)
    name, folder = os.fsdecode(scenario), os.fsdecode(out)
    return Result(lambda: _native.sweep(name, overrides, made, (folder, shard, gather), call))
