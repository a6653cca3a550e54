"""Data frames of any library, as columns for the native module."""

from __future__ import annotations

import datetime
import importlib
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from ._native import Column, Error, Source

# Columns go to the native module a block at a time. That keeps the copies small, and lets Ctrl-C through
# between blocks.
BLOCK_ROWS = 1 << 16

_NUMERIC = re.compile(r"u?int\d|(half)?float|double|timedelta|duration")


def is_path(value: Any) -> bool:
    return isinstance(value, str | bytes | os.PathLike)


def is_frame(value: Any) -> bool:
    """Whether it is a table of columns, as opposed to one column."""
    if isinstance(value, Mapping):
        return True
    kind = type(value)
    if hasattr(kind, "columns") or hasattr(kind, "column_names"):
        return True
    # One column of Arrow or Polars offers a stream too, but it has a type where a table has a schema.
    is_column = hasattr(value, "dtype") or hasattr(value, "type")
    return hasattr(value, "columns") or (hasattr(value, "__arrow_c_stream__") and not is_column)


def source(value: Any, label: str) -> Source:
    """A path or a frame, as the native module takes it. Messages call a frame `label`."""
    if is_path(value):
        return Source.file(os.fsdecode(value))
    if not is_frame(value):
        raise Error(f"{label} must be a path, a data frame or a dict of columns, not {type(value).__name__}")
    named = list(_columns(value, label))
    columns = [_column(values, f"column `{name}` of {label}") for name, values in named]
    # pandas labels the columns of a frame without a header 0, 1, 2 and so on.
    is_unnamed = bool(named) and all(name == place for place, (name, _) in enumerate(named))
    return Source.frame(label, None if is_unnamed else [str(name) for name, _ in named], columns)


def order_source(order: Any, label: str) -> Source:
    """The same for a priority order, which may also be a sequence of ids."""
    if is_path(order) or is_frame(order):
        return source(order, label)
    return source({"coflow": [text(coflow) for coflow in ordered(order, label)]}, label)


def text(value: Any) -> str:
    """An id as text."""
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def listed(values: Any, label: str) -> list[Any]:
    """The items of a series, an array or any other iterable but text."""
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        raise Error(f"{label} must be a sequence, not {type(values).__name__}")
    methods = (getattr(values, name, None) for name in ("to_pylist", "to_list", "tolist"))
    convert = next(filter(None, methods), None)
    items = convert() if convert else list(values)
    if not isinstance(items, list):
        raise Error(f"{label} must be a sequence, not one {type(items).__name__}")
    return items


def ordered(values: Any, label: str) -> list[Any]:
    """The same, for items whose order matters."""
    if isinstance(values, set | frozenset):
        raise Error(f"{label} must be a sequence, not a set, whose order may change from one run to the next")
    return listed(values, label)


def _columns(frame: Any, label: str) -> Iterator[tuple[Any, Any]]:
    """Each column with its name."""
    if isinstance(frame, Mapping):
        yield from frame.items()
    elif hasattr(type(frame), "collect"):  # A lazy frame of Polars.
        yield from _columns(frame.collect(), label)
    elif hasattr(type(frame), "column_names"):  # A table or a batch of Arrow.
        yield from zip(frame.column_names, frame.columns, strict=True)
    elif hasattr(type(frame), "iloc"):  # pandas, where a named index is a column too.
        for level, name in enumerate(frame.index.names):
            if name is not None and name not in frame.columns:
                yield name, frame.index.get_level_values(level)
        yield from frame.items()
    elif hasattr(type(frame), "get_columns") or not hasattr(frame, "__arrow_c_stream__"):
        yield from ((name, frame[name]) for name in frame.columns)
    else:
        yield from _columns(_from_stream(frame, label), label)


def _from_stream(stream: Any, label: str) -> Any:
    """A table of any library that speaks Arrow, as one of pyarrow or Polars."""
    for module, function in [("pyarrow", "table"), ("polars", "DataFrame")]:
        try:
            return getattr(importlib.import_module(module), function)(stream)
        except ImportError:
            continue
    raise Error(f"{label} is an Arrow stream, and reading one needs pyarrow or polars")


def _column(values: Any, label: str) -> Column:
    column, kind = Column(), str(getattr(values, "dtype", getattr(values, "type", ""))).lower()
    if kind.startswith("datetime") and hasattr(values, "astype"):
        # NumPy would list dates as counts of nanoseconds, which would pass for slots.
        values = values.astype(str)
    if not kind or getattr(values, "ndim", 1) != 1:
        values = ordered(values, label)
    rows = getattr(values, "iloc", values)
    for start in range(0, len(values), BLOCK_ROWS):
        block = rows[start : start + BLOCK_ROWS]
        if not (_NUMERIC.match(kind) and _add_array(column, block, kind)):
            _add_items(column, listed(block, label))
    return column


def _add_array(column: Column, block: Any, kind: str) -> bool:
    """Adds a block of numbers or of times, unless NumPy cannot hold it exactly."""
    import numpy as np

    array = np.asarray(block)
    if array.dtype.kind == "i" or (array.dtype.kind == "u" and array.max() < 2**63):
        column.add_integers(array.astype(np.int64, copy=False).tobytes())
    elif array.dtype.kind == "m":
        unit, count = np.datetime_data(array.dtype)
        if unit not in ("W", "D", "h", "m", "s", "ms", "us", "ns"):
            raise Error(f"a column of times must count in weeks down to nanoseconds, not in {array.dtype}")
        nanoseconds = int(np.array(1, f"m8[{unit}]").astype("m8[ns]").astype(np.int64))
        column.add_durations(array.astype(np.int64).tobytes(), count * nanoseconds)
    elif array.dtype.kind != "f" or "int" in kind:  # Integers with gaps have been turned into floats.
        return False
    elif array.itemsize == 4:
        column.add_singles(array.tobytes())
    else:
        # A half-precision number goes through text, so that it means its shortest decimal as other floats do.
        column.add_reals((array.astype(str) if array.itemsize < 4 else array).astype(np.float64).tobytes())
    return True


def _add_items(column: Column, items: list[Any]) -> None:
    place = 0
    while (place := column.add_plain(items, place)) < len(items):
        _add_other(column, items[place])
        place += 1


def _add_other(column: Column, item: Any) -> None:
    """Adds an item that is not plain text, a plain number or `None`."""
    kind = type(item).__name__
    if kind in ("NAType", "NaTType"):
        column.add_plain([None], 0)
    elif isinstance(item, datetime.timedelta):
        nanoseconds = item // datetime.timedelta(microseconds=1) * 1000 + getattr(item, "nanoseconds", 0)
        column.add_duration(nanoseconds)
    elif _NUMERIC.match(kind) and hasattr(item, "dtype") and _add_array(column, [item], kind):
        pass
    elif isinstance(item, Iterable) and not isinstance(item, bytes):
        # A list, such as that of a coflow's parents, is its items with spaces between.
        column.add_plain([" ".join(map(text, item))], 0)
    else:
        column.add_plain([text(item)], 0)
