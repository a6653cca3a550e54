"""From keywords to a command's arguments, and from its reply to Python."""

import functools
import inspect
import json
import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from . import _native
from ._native import Error
from ._tables import Table


@functools.cache
def flags_of(command: str) -> dict[str, bool]:
    """A command's flags as keywords, each with whether it takes several values by being repeated."""
    return {name.replace("-", "_"): repeats for name, repeats in _native.flags(command)}


def _word(value: Any) -> str:
    if isinstance(value, bytes | os.PathLike):
        return os.fsdecode(value)
    return str(value).lower() if isinstance(value, bool) else str(value)


def _words(value: Any) -> list[str]:
    if isinstance(value, Mapping):
        return [f"{_word(key)}={_word(item)}" for key, item in value.items()]
    is_one = isinstance(value, str | bytes) or not isinstance(value, Iterable)
    return [_word(value)] if is_one else [_word(item) for item in value]


def _arguments(command: str, keyword: str, value: Any) -> list[str]:
    flags, flag = flags_of(command), "--" + keyword.replace("_", "-")
    if keyword not in flags and "set" in flags:
        return [f"--set={keyword}={','.join(_words(value))}"]
    if value is None or value is False:
        return [] if keyword in flags else [flag]
    if value is True:
        return [flag]
    return [f"{flag}={word}" for word in (_words(value) if flags.get(keyword) else [",".join(_words(value))])]


@dataclass(frozen=True)
class Call:
    """One command, with all that it needs to be run, and run again."""

    command: str
    operands: tuple[Any, ...]
    keywords: Mapping[str, Any]
    loaded: _native.Loaded | None = None
    played: list[_native.Played] = field(default_factory=list)
    # The frames behind `loaded`, which a flag may have read again.
    tables: tuple[Table, ...] = ()
    # The call as a page shows it.
    label: str = ""

    def all_tables(self) -> tuple[Table, ...]:
        values = (*self.tables, *self.operands, *self.keywords.values())
        return tuple(value for value in values if isinstance(value, Table))

    def run(self, *, quietly: bool = False) -> tuple[dict[str, Any], str, _native.Loaded | None]:
        """Returns the command's JSON, its text and its workload."""
        flags = [word for pair in self.keywords.items() for word in _arguments(self.command, *pair)]
        arguments = [self.command, *flags, "--", *map(_word, self.operands)]
        warned: list[str] = []
        try:
            document, text, loaded = _native.call(arguments, self.loaded, self.played, self.label, warned)
        except Error as error:
            raise Error(self._reworded(str(error))) from None
        finally:
            for warning in [] if quietly else warned:
                warnings.warn(self._reworded(warning), stacklevel=_depth())
        return json.loads(document), text, loaded

    def _reworded(self, message: str) -> str:
        return functools.reduce(lambda text, table: table.reworded(text), self.all_tables(), message)


def _depth() -> int:
    """The level of the first frame outside this package, as the caller would count it."""
    frame, depth = inspect.currentframe(), 0
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, depth = frame.f_back, depth + 1
    return depth
