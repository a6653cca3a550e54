"""What the functions return."""

from __future__ import annotations

import html
import json
import os
import time
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

from . import _native
from ._options import Path

if TYPE_CHECKING:
    from numpy.typing import NDArray

Columns = dict[str, list[Any]]


class Result(Mapping[str, Any]):
    """What a call found. It prints as the command's table, and `result[key]` is `result.summary[key]`.

    It owns all that it gives, and never reads a file. Tables and pages cost nothing until they are asked for.
    """

    summary: dict[str, Any]
    """What the command prints under `--json`."""

    def __init__(self, work: Callable[[], _native.Results]) -> None:
        start = time.perf_counter()
        self._results = work()
        self.summary = json.loads(self._results.json())
        self.summary["seconds"] = round(time.perf_counter() - start, 3)

    def __getitem__(self, key: str) -> Any:
        return self.summary[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self.summary)

    def __len__(self) -> int:
        return len(self.summary)

    def __repr__(self) -> str:
        return self._results.text().rstrip()

    def _repr_html_(self) -> str:
        return f'<pre style="line-height: 1.2">{html.escape(self._results.text())}</pre>'

    def __getstate__(self) -> dict[str, Any]:
        return {"summary": self.summary, "_results": self._results.pack()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.summary, self._results = state["summary"], _native.Results.unpack(state["_results"])

    @cached_property
    def coflows(self) -> Columns:
        """A row for each coflow, as `--coflows` writes them: of `run`, `compare` and `check`."""
        return dict(self._results.lists("coflows"))

    @cached_property
    def flows(self) -> Columns:
        """A row for each flow, as `--flows` writes them: of `run` and `check`."""
        return dict(self._results.lists("flows"))

    @cached_property
    def jobs(self) -> Columns:
        """A row for each job, as `--jobs` writes them: of `run` and `check`."""
        return dict(self._results.lists("jobs"))

    @cached_property
    def schedule(self) -> Columns:
        """Runs of slots, as `--schedule` writes them: of a run on slots."""
        return dict(self._results.lists("schedule"))

    @property
    def runs(self) -> Columns:
        """A row for each run of `compare` or `steady`, with columns such as `cct_mean` and `cct_ratio`."""
        rows = [dict(_flattened(run)) for run in self.summary.get("runs", [self.summary])]
        return {name: [row.get(name) for row in rows] for name in {name: 0 for row in rows for name in row}}

    def table(self, name: str = "totals") -> dict[str, NDArray[Any]]:
        """A table as NumPy columns: `totals`, `classes`, `coflows`, `flows`, `jobs`, `schedule` or `runs`.

        Where a cell has no value, a column of numbers has NaN and a column of text has `None`.
        """
        # NumPy is imported late. It starts threads, which would receive the signals meant for the `coswitch`
        # command.
        import numpy as np

        if name == "runs":
            return {key: _array(column) for key, column in self.runs.items()}
        return {
            key: np.frombuffer(cells, kind) if isinstance(cells, bytearray) else np.array(cells, kind)
            for key, (kind, cells) in self._results.arrays(name)
        }

    def write_table(self, path: Path, name: str = "totals") -> None:
        """Writes a table as CSV, Markdown or LaTeX, by the ending of `path`: `.csv`, `.md` or `.tex`."""
        self._results.write_table(os.fsdecode(path), name)

    def write_html(self, path: Path) -> None:
        """Writes the page of charts that `--html` does."""
        self._results.write_html(os.fsdecode(path))


def _array(column: list[Any]) -> NDArray[Any]:
    import numpy as np

    kinds = {type(cell) for cell in column}
    if kinds in ({int}, {bool}):
        return np.array(column)
    if kinds <= {int, float, type(None)}:
        return np.array(column, np.float64)
    return np.fromiter(column, object, len(column))


def _flattened(fields: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in fields.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}_")
        else:
            yield prefix + key, value
