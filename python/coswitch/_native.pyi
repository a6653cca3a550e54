from os import PathLike
from typing import Any, final

VERSION: str

class Error(Exception):
    """Bad input, or work that cannot be done. Its text is the command line's message."""

@final
class Loaded:
    """A workload in memory, and all that it was read by."""

@final
class Played:
    """The schedule of a finished simulation, under a name."""

@final
class Stepper:
    """The library's simulation."""

    def __new__(cls, loaded: Loaded) -> Stepper: ...
    def done(self) -> bool: ...
    def weighted_cct(self) -> float: ...
    def view(self) -> tuple[int, list[str], list[bytearray]]:
        """The slot, the ids, and the bytes of `release`, `weight`, `sent` and `remaining`."""
    def step(self, names: list[str]) -> None: ...
    def played(self, name: str) -> Played: ...

def call(
    arguments: list[str], loaded: Loaded | None, played: list[Played], command: str, warnings: list[str]
) -> tuple[str, str, Loaded | None]:
    """Runs a command, adds to `warnings`, and returns its JSON, its text and its workload."""

def flags(command: str) -> list[tuple[str, bool]]:
    """A command's long flags, each with whether it takes several values by being repeated."""

def main(arguments: list[str]) -> int:
    """Runs the command line as this process, and returns its exit status."""

def read_table(path: str | PathLike[str]) -> dict[str, list[Any]]: ...
def write_table(path: str | PathLike[str], names: list[str], columns: list[list[Any]]) -> None: ...
