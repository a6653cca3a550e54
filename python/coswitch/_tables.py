"""Data frames as files, so that the one reader of tables reads them too."""

import os
import re
import shutil
import tempfile
import weakref
from collections.abc import Iterable, Mapping
from typing import Any

from . import _native
from ._native import Error


class Folder:
    """A temporary folder, which goes when this does."""

    def __init__(self) -> None:
        self.path = tempfile.mkdtemp(prefix="coswitch-")
        weakref.finalize(self, _remove, self.path, os.getpid())


def _remove(path: str, owner: int) -> None:
    # A forked process shares the folder with its parent.
    if os.getpid() == owner:
        shutil.rmtree(path, ignore_errors=True)


class Table:
    """A pandas or Polars frame, or a dict of columns, written as CSV. Messages call it `label`."""

    def __init__(self, frame: Any, label: str) -> None:
        if not isinstance(frame, Mapping) and not hasattr(frame, "columns"):
            kind = type(frame).__name__
            raise Error(f"{label} must be a path, a data frame or a dict of columns, not {kind}")
        names = list(frame if isinstance(frame, Mapping) else frame.columns)
        if len(set(names)) < len(names):
            raise Error(f"{label} has two columns of one name")
        columns = [listed(frame[name], f"column `{name}` of {label}") for name in names]
        if len({len(column) for column in columns}) > 1:
            raise Error(f"the columns of {label} differ in length")
        self._folder, self._label = Folder(), label
        self.path = os.path.join(self._folder.path, "table.csv")
        _native.write_table(self.path, [str(name) for name in names], columns)

    def __fspath__(self) -> str:
        return self.path

    def reworded(self, message: str) -> str:
        """A message about this file, in terms of the frame, whose rows count from 0."""
        if self.path not in message:
            return message
        message = message.replace(f"{self.path}, line 1:", f"{self._label}:").replace(self.path, self._label)
        return re.sub(r"\bline (\d+)", lambda line: f"row {int(line[1]) - 2}", message)


def listed(values: Any, label: str) -> list[Any]:
    """The items of a series, an array or any other iterable but text."""
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        raise Error(f"{label} must be a sequence, not {type(values).__name__}")
    convert = getattr(values, "to_list", None) or getattr(values, "tolist", None)
    items = convert() if convert else list(values)
    if not isinstance(items, list):
        raise Error(f"{label} must be a sequence, not one {type(items).__name__}")
    return items
