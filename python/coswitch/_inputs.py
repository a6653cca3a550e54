"""Workloads, and calls on them."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from . import _native
from ._call import Call, flags_of
from ._results import Workload
from ._tables import Table


def as_file(source: Any, label: str) -> Any:
    """A path as it is, and a frame as a file."""
    return source if isinstance(source, str | bytes | os.PathLike) else Table(source, label)


def shown(value: Any) -> str:
    """An argument as a page records it."""
    return "<table>" if isinstance(value, Table) else repr(value)


def load(source: Any, **flags: Any) -> Workload:
    """Reads or generates a workload.

    `source` is a trace's path, a scenario's path or name, or a pandas or Polars frame or dict of
    columns with those of the CSV format. Keywords are the trace options, such as `arrival_scale=0.1`,
    or any key of a scenario, such as `coflows=40`. Every other function takes what this does in
    place of a workload.
    """
    if isinstance(source, Workload):
        return Workload(call_on(source, "inspect", flags)) if flags else source
    if isinstance(flags.get("port_rates"), Mapping) or hasattr(flags.get("port_rates"), "columns"):
        flags["port_rates"] = Table(flags["port_rates"], "the port rates")
    operand = as_file(source, "the data frame")
    words = [shown(operand), *(f"{key}={shown(value)}" for key, value in flags.items())]
    return Workload(Call("inspect", (operand,), flags, label=f"coswitch.load({', '.join(words)})"))


def settled(source: Any, command: str, flags: Mapping[str, Any]) -> tuple[Workload, dict[str, Any]]:
    """The workload under those of `flags` that shape it, and the flags that are left for `command`."""
    own = {key for key in flags_of(command) if key not in flags_of("inspect") or key == "threads"}
    shaping = {key: value for key, value in flags.items() if key not in own}
    return load(source, **shaping), {key: value for key, value in flags.items() if key in own}


def call_on(
    workload: Workload,
    command: str,
    flags: Mapping[str, Any],
    operands: Sequence[Any] = (),
    played: Sequence[_native.Played] = (),
) -> Call:
    """`command` on a workload that is in memory."""
    read = workload._call
    words = [read.label, *map(shown, operands), *(f"{key}={shown(value)}" for key, value in flags.items())]
    label = f"coswitch.{'load' if command == 'inspect' else command}({', '.join(words)})"
    operands = (read.operands[0], *operands)
    return Call(command, operands, dict(flags), read.loaded, list(played), read.all_tables(), label)
