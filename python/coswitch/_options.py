"""The keywords that the functions take, and what each becomes in a request."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, TypeAlias, TypedDict

from ._frames import is_frame, is_path, source
from ._native import Caller, Error, Source

Path: TypeAlias = "str | os.PathLike[str]"
Frame: TypeAlias = Any
"""A frame of pandas, Polars or Arrow, or a dict of columns."""


class WorkloadOptions(TypedDict, total=False):
    """The keys of a scenario, except `coflows` and `jobs`, which can also name files. See the manual."""

    trace: Path | Frame
    format: str | None
    columns: str | Sequence[str] | Mapping[Any, str] | None
    time_unit: str | None
    encoding: str | None
    packet_size: int | str | None
    link_rate: float | str | None
    arrival_scale: float | None
    min_flows: int | None
    weights: str | None
    ports: int | None
    port_rates: Path | Frame
    rack_size: int | None
    racks: Path | Frame
    oversubscription: float | str | None
    reconfiguration: int | str | None
    deadlines: float | None
    shuffle: bool | None
    seed: int | None
    generator: str | None
    releases: bool | None
    load: float | None
    pattern: str | None
    slots: int | None
    sizes: Path | None
    size_unit: str | None
    placement: str | None
    steps: int | None
    workers: int | None
    collective: str | None
    size: int | None
    compute: int | None
    model: str | None
    iterations: int | None
    matching: str | None
    size_error: float | None
    control_delay: int | str | None
    period: int | None
    effort: int | None
    bound: bool | None
    no_bound: bool
    bound_effort: int | None
    gap: float | None
    solver: str | None
    no_skip: bool
    set: str | Iterable[str] | Mapping[str, Any] | None
    threads: int | None


class LoadOptions(WorkloadOptions, total=False):
    coflows: int | None
    jobs: int | None
    csv: Path | None


class RunOptions(WorkloadOptions, total=False):
    """A number given as `coflows` or `jobs` is a generator's count, and a path is a file to write."""

    coflows: int | Path | None
    jobs: int | Path | None
    flows: Path | None
    html: Path | None
    hdr: Path | None
    table: Path | None
    certificate: Path | None


@dataclass
class Overrides:
    """Changes to a scenario, or to the defaults for a trace."""

    keys: list[tuple[str, str]] = field(default_factory=list)
    set: list[str] = field(default_factory=list)
    trace: Source | None = None
    port_rates: Source | None = None
    racks: Source | None = None
    no_skip: bool = False


@dataclass
class Call:
    """All of a request but its task: the call as a page shows it, the threads, and the files to write."""

    label: str
    threads: int | None = None
    html: str | None = None
    hdr: str | None = None
    table: str | None = None
    coflows: str | None = None
    flows: str | None = None
    jobs: str | None = None
    schedule: str | None = None
    csv: str | None = None
    certificate: str | None = None
    caller: Caller | None = None
    """The thread to call its policies on, if it has any."""


@dataclass
class Study:
    """The switch and the traffic in steady state."""

    ports: int | None = None
    pattern: str | None = None
    burst: float | None = None
    slots: int | None = None
    warmup: int | None = None
    speedup: int | None = None
    buffer: int | None = None
    max_backlog: int | None = None
    iterations: int | None = None
    seed: int | None = None


_FILES = frozenset(one.name for one in fields(Call)) - {"label", "threads", "caller"}
# For these `False` is a value. For any other keyword that exists, it is the same as leaving the keyword out.
_BOOLEANS = frozenset({"bound", "releases", "shuffle"})
_KNOWN = _FILES | RunOptions.__annotations__.keys()

GENERATOR_KEYS = frozenset(
    {"trace", "generator", "coflows", "releases", "load", "pattern", "slots", "sizes", "size_unit"}
    | {"jobs", "steps", "workers", "collective", "size", "compute", "placement"}
)
"""The keys that only a scenario takes, and a trace does not."""


def word(value: Any) -> str:
    if isinstance(value, bytes | os.PathLike):
        return os.fsdecode(value)
    return str(value).lower() if type(value).__name__ in ("bool", "bool_") else str(value)


def words(value: Any) -> list[str]:
    if isinstance(value, Mapping):
        return [f"{word(key)}={word(item)}" for key, item in value.items()]
    is_one = isinstance(value, str | bytes) or not isinstance(value, Iterable)
    return [word(value)] if is_one else [word(item) for item in value]


def names(value: Any) -> list[str]:
    """The items of a list, or of text with commas between them."""
    return [] if value is None else [name for item in words(value) for name in item.split(",")]


def real(key: str, value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        raise Error(f"`{key}` must be a number, not {value!r}") from None


def whole(key: str, value: Any, least: int, most: int) -> int:
    """A whole number, which may be given as `2e6`."""
    number = int(value) if word(value).isdecimal() else real(key, value)
    if isinstance(value, bool) or number % 1 != 0 or not least <= number <= most:
        raise Error(f"`{key}` must be a whole number from {least} to a limit of {most}, not {value!r}")
    return int(number)


def label(function: str, operands: Iterable[str], options: Mapping[str, Any]) -> str:
    """A call as a page records it."""
    keywords = (f"{key}={shown(value)}" for key, value in options.items() if value is not None)
    return f"coswitch.{function}({', '.join([*operands, *keywords])})"


def shown(value: Any) -> str:
    """An argument as a page records it."""
    is_table = is_frame(value) and not (isinstance(value, Mapping) and all(map(is_path, value.values())))
    return "<table>" if is_table else repr(value)


def split(options: Mapping[str, Any]) -> tuple[Overrides, Call]:
    """Sorts keywords into those that override a scenario, and those that say what to write."""
    overrides, call = Overrides(), Call("")
    for key, value in options.items():
        is_count = key in ("coflows", "jobs") and (not is_path(value) or word(value).isdigit())
        if key == "json" or value is None or (value is False and key in _KNOWN - _BOOLEANS):
            continue
        if key in _FILES and not is_count:
            if not is_path(value):
                raise Error(f"`{key}` must be the path of a file to write, not {value!r}")
            if word(value) == "-":
                raise Error(f"`{key}` cannot go to standard output; give the file a name")
            setattr(call, key, word(value))
        elif key == "threads":
            call.threads = whole(key, value, 1, 1024)
        elif key == "trace":
            overrides.trace = source(value, "the trace")
        elif key == "port_rates":
            overrides.port_rates = source(value, "the port rates")
        elif key == "racks":
            overrides.racks = source(value, "the racks")
        elif key == "set":
            overrides.set = words(value)
        elif key == "no_skip":
            overrides.no_skip = bool(value)
        elif key == "no_bound":
            overrides.keys += [("bound", "false")] if value else []
        else:
            overrides.keys.append((key, ",".join(words(value))))
    return overrides, call


def study(options: Mapping[str, Any]) -> tuple[Study, Call]:
    """Sorts the keywords of `steady`."""
    study, rest = Study(), {}
    for key, value in options.items():
        if key in _FILES or key in ("threads", "json"):
            rest[key] = value
        elif not hasattr(study, key):
            known = ", ".join(one.name for one in fields(Study))
            raise Error(f"steady has no keyword `{key}`; it takes load, {known}, and the files to write")
        elif value is None or value is False:
            continue
        elif key == "pattern":
            study.pattern = word(value)
        elif key == "burst":
            study.burst = real(key, value)
        else:
            is_small = key in ("iterations", "speedup")
            setattr(study, key, whole(key, value, int(is_small), 2 ** (32 if is_small else 64) - 1))
    return study, split(rest)[1]
