"""Workloads in memory."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

from . import _frames, _native
from ._options import Call, Frame, LoadOptions, Overrides, Path, label, shown, split
from ._results import Result

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from typing_extensions import Unpack


class Workload:
    """Coflows in memory, from `load`. It never changes, and never reads its file again."""

    def __init__(self, native: _native.Input, label: str) -> None:
        self._input, self._label = native, label

    @cached_property
    def _inspected(self) -> Result:
        return Result(lambda: _native.inspect(self._input, Call(self._label)))

    @property
    def summary(self) -> dict[str, Any]:
        """What `coswitch inspect` prints under `--json`."""
        return self._inspected.summary

    def table(self, name: str = "flows") -> dict[str, NDArray[Any]]:
        """The trace as NumPy columns, in packets and slots. `load` reads them back."""
        return self._inspected.table(name)

    def __repr__(self) -> str:
        return repr(self._inspected)

    def _repr_html_(self) -> str:
        return self._inspected._repr_html_()

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (self._input.pack(), self._label)

    def __deepcopy__(self, memo: Any) -> Workload:
        return self


def _unpickled(packed: bytes, label: str) -> Workload:
    return Workload(_native.Input.unpack(packed), label)


WorkloadLike: TypeAlias = "Workload | Path | Frame"


def load(source: WorkloadLike, **options: Unpack[LoadOptions]) -> Workload:
    """Reads or generates a workload.

    `source` is a trace's path, a scenario's path or name, or a table with the columns of the CSV format:
    a frame of pandas, Polars or Arrow, or a dict of columns. Keywords are the trace options, such as
    `arrival_scale=0.1`, or any key of a scenario, such as `coflows=40`. Any function that takes a
    workload also accepts such a `source` in its place.
    """
    if isinstance(source, Workload) and not options:
        return source
    workload, call = prepare(source, options)
    if call != Call(call.label, call.threads):
        _native.inspect(workload._input, call)
    return Workload(workload._input, label("load", [call.label], options))


def prepare(source: WorkloadLike, options: Mapping[str, Any]) -> tuple[Workload, Call]:
    """The workload under `options`, and the files that they ask for. The call's label stands for `source`."""
    overrides, call = split(options)
    if not isinstance(source, Workload):
        native = _native.Input.load(_frames.source(source, "the data frame"), overrides, call.threads)
        workload = Workload(native, shown(source))
    elif overrides == Overrides():
        workload = source
    else:
        workload = Workload(source._input.changed(overrides, call.threads), source._label)
    if call.csv is not None:
        _native.inspect(workload._input, Call("", call.threads, csv=call.csv))
    return workload, replace(call, label=workload._label, csv=None)
