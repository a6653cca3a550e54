"""What the functions return."""

import html
import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from . import _native
from ._call import Call, flags_of
from ._native import Error
from ._tables import Folder

Columns = dict[str, list[Any]]

# The flags that write files, which a command that is run again must not write again.
_FILES = {"coflows", "csv", "flows", "hdr", "html", "jobs"}


class _Report:
    summary: dict[str, Any]
    """What the command prints under `--json`."""

    def __init__(self, call: Call) -> None:
        self.summary, self._text, loaded = call.run()
        self._call = replace(call, loaded=loaded)

    def __repr__(self) -> str:
        return self._text.rstrip()

    def _repr_html_(self) -> str:
        return f'<pre style="line-height: 1.2">{html.escape(self._text)}</pre>'


class Workload(_Report):
    """Coflows in memory, from `load`. Its `summary` and its text are those of `coswitch inspect`."""


class Result(_Report, Mapping[str, Any]):
    """What a command found. It prints as the command's table, and `result[key]` is `result.summary[key]`.

    Tables and pages cost nothing until they are asked for. The command then runs again to record them.
    """

    def __getitem__(self, key: str) -> Any:
        return self.summary[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self.summary)

    def __len__(self) -> int:
        return len(self.summary)

    @cached_property
    def coflows(self) -> Columns:
        """A row for each coflow, as `--coflows` writes them: of `run` and `check`."""
        return self._table("coflows", "flows")

    @cached_property
    def flows(self) -> Columns:
        """A row for each flow, as `--flows` writes them: of `run` and `check`."""
        return self._table("flows")

    @cached_property
    def jobs(self) -> Columns:
        """A row for each job, as `--jobs` writes them: of `run` and `check`."""
        return self._table("jobs")

    @cached_property
    def schedule(self) -> Columns:
        """Runs of slots, as `--schedule` writes them: of `run`, on slots."""
        return self._table("schedule")

    @property
    def runs(self) -> Columns:
        """A row for each run of `compare` or `steady`, with columns such as `cct_mean` and `cct_ratio`."""
        rows = [dict(_flattened(run)) for run in self.summary.get("runs", [self.summary])]
        return {name: [row.get(name) for row in rows] for name in {name: 0 for row in rows for name in row}}

    def write_html(self, path: str | os.PathLike[str]) -> None:
        """Writes the page of charts that `--html` does."""
        self._again(html=path)

    @cached_property
    def _folder(self) -> Folder:
        return Folder()

    def _table(self, name: str, *beside: str) -> Columns:
        paths = {table: os.path.join(self._folder.path, f"{table}.csv") for table in (name, *beside)}
        if not os.path.exists(paths[name]):
            self._again(**paths, no_bound=True)
        return _native.read_table(paths[name])

    def _again(self, **files: Any) -> None:
        call, wanted = self._call, next(iter(files))
        if wanted not in flags_of(call.command):
            raise Error(f"{call.command} has no --{wanted}")
        if not self.summary.get("feasible", True):
            raise Error("the schedule is not feasible, and so has no results")
        keywords = {key: value for key, value in call.keywords.items() if key not in {*_FILES, "schedule"}}
        summary, _, _ = replace(call, keywords=keywords | files).run(quietly=True)
        if _totals(summary) != _totals(self.summary):
            raise Error("a file that this result was made from has changed since")


def _totals(summary: Mapping[str, Any]) -> list[Any]:
    return [run.get("packet_latency") for run in summary.get("runs", [summary])]


def _flattened(fields: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in fields.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}_")
        else:
            yield prefix + key, value
