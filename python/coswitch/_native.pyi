from collections.abc import Callable
from typing import Any, TypeAlias, final

from ._options import Call, Overrides, Study
from ._policies import Policy

# The name of a NumPy type, and the bytes of an array of it.
_Array: TypeAlias = tuple[str, bytearray]

VERSION: str

class Error(Exception):
    """Bad input, or work that cannot be done."""

@final
class Column:
    """One column of a frame, as it is being filled. Bytes are those of an array of the type named."""

    def add_integers(self, int64: bytes, /) -> None: ...
    def add_reals(self, float64: bytes, /) -> None: ...
    def add_singles(self, float32: bytes, /) -> None: ...
    def add_durations(self, int64: bytes, nanoseconds: int, /) -> None:
        """Adds counts of a unit that lasts `nanoseconds`."""
    def add_duration(self, nanoseconds: int, /) -> None: ...
    def add_plain(self, items: list[Any], start: int, /) -> int:
        """Adds items from `start` on while they are text, numbers or `None`, and says where it stopped."""

@final
class Source:
    """A file, or a frame in memory."""

    @staticmethod
    def file(path: str) -> Source: ...
    @staticmethod
    def frame(label: str, names: list[str] | None, columns: list[Column]) -> Source: ...

@final
class Input:
    """A workload in memory, with all that it was made from and its settings."""

    @staticmethod
    def load(source: Source, overrides: Overrides, threads: int | None) -> Input: ...
    def changed(self, overrides: Overrides, threads: int | None) -> Input: ...
    def is_random(self) -> bool: ...
    def shares_workload_with(self, other: Input) -> bool: ...
    def pack(self) -> bytes: ...
    @staticmethod
    def unpack(bytes: bytes) -> Input: ...

@final
class Caller:
    """The thread that makes one request, and on which its policies are called."""

    def __new__(cls) -> Caller: ...

@final
class View:
    """The library's view of what waits."""

    def is_blind(self) -> bool: ...
    def coflows(self) -> tuple[float, bool, list[str], list[_Array]]:
        """The time, whether times are whole, the ids, and the columns `release`, `weight` and `sent`."""
    def remaining(self) -> tuple[int, _Array]:
        """The length of a row, and the rows."""
    def deadlines(self) -> _Array: ...
    def port_rates(self) -> _Array: ...
    def racks(self) -> list[_Array]:
        """The rack of each port, and the rate of each link."""
    def flows(self) -> list[tuple[str, _Array]]: ...
    def order(self, names: list[str], until: float, after_sent: list[tuple[str, float]]) -> Decision: ...

@final
class Decision:
    """The library's decision. Bytes are those of an array of the type named."""

    @staticmethod
    def flow_order(uint64: bytes, until: float, hold_rest: bool) -> Decision: ...
    @staticmethod
    def rates(float64: bytes, until: float) -> Decision: ...

@final
class Entry:
    """One run of a request."""

    @staticmethod
    def named(name: str) -> Entry: ...
    @staticmethod
    def policy(
        name: str,
        settings: Policy,
        caller: Caller,
        of_flows: Callable[[View, dict[Any, Any]], Decision] | None,
        of_voqs: Callable[[int, int, bytearray, dict[Any, Any]], list[int]] | None,
    ) -> Entry:
        """The scheduler that calls `of_flows` on workloads, and `of_voqs` in steady state."""
    @staticmethod
    def order(name: str | None, source: Source) -> Entry: ...
    @staticmethod
    def schedule(name: str | None, source: Source) -> Entry: ...
    @staticmethod
    def split_name(text: str) -> tuple[str | None, Source]:
        """The two parts of `FILE` or `NAME=FILE`."""

@final
class Results:
    """The library's results."""

    def json(self) -> str: ...
    def text(self) -> str: ...
    def lists(self, name: str) -> list[tuple[str, list[Any]]]: ...
    def arrays(self, name: str) -> list[tuple[str, tuple[str, bytearray | list[Any]]]]:
        """Each column's name, its NumPy type, and its bytes or its items."""
    def write_html(self, path: str) -> None: ...
    def write_table(self, path: str, name: str) -> None: ...
    def histograms(self, key: str) -> list[list[tuple[float, int]]]:
        """For each run, the top and the count of each bucket of a distribution such as `cct`."""
    def ccts(self) -> list[list[float]]:
        """For each run, each coflow's CCT."""
    def pack(self) -> bytes: ...
    @staticmethod
    def unpack(bytes: bytes) -> Results: ...

@final
class Stepper:
    """The library's simulation."""

    def __new__(cls, input: Input, policy: Policy) -> Stepper: ...
    def ports(self) -> int: ...
    def done(self) -> bool: ...
    def weighted_cct(self) -> float: ...
    def view(self) -> View: ...
    def step(self, decision: Decision) -> None: ...
    def played(self, name: str) -> Entry: ...

def inspect(input: Input, call: Call) -> Results: ...
def bound(input: Input, call: Call) -> Results: ...
def run(input: Input, entry: Entry | None, call: Call) -> Results: ...
def compare(input: Input, entries: list[Entry], baseline: str | None, call: Call) -> Results: ...
def check(input: Input, schedule: Source, call: Call) -> Results: ...
def verify(input: Input, certificate: str, call: Call) -> Results: ...
def steady(study: Study, entries: list[Entry], loads: list[float], call: Call) -> Results: ...
def sweep(
    scenario: str, overrides: Overrides, policies: list[Entry], out: tuple[str, str | None, bool], call: Call
) -> Results:
    """`out` is the folder, the shard, and whether only to gather."""

def looks(names: list[str]) -> str:
    """As JSON, how the pages draw each of the schedulers in one chart."""

def measure_label(key: str, baseline: str) -> str:
    """What the pages call a measure of a sweep."""

def in_latex(text: str) -> str: ...
def main(arguments: list[str]) -> int:
    """Runs the command line as this process, and returns its exit status."""
