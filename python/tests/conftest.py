import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

COMMAND = str(Path(sys.executable).with_name("coswitch"))

# Weights, an idle gap, a coflow whose flows are released apart, and names that CSV must protect.
ROWS = {
    "coflow": ["a", "a", "=b", "c,#1", "c,#1", "007", "'d"],
    "src": [0, 1, 0, 1, 0, 2, 0],
    "dst": [0, 1, 0, 1, 2, 2, 1],
    "size": [4, 2, 3, 3, 1, 5, 2],
    "release": [0, 0, 0, 1, 12, 2, 40],
    "weight": [1.0, 1.0, 2.5, 0.5, 0.5, 1.0, 3.0],
}


def timeless(document):
    return {key: value for key, value in document.items() if key != "seconds"}


def command(*arguments):
    return subprocess.run([COMMAND, *map(str, arguments)], capture_output=True, text=True, check=False)


def printed(*arguments):
    return timeless(json.loads(command(*arguments, "--json").stdout))


def smallest_bottleneck(view):
    return [view.ids[row] for row in view.remaining.max(axis=1).argsort(kind="stable")]


@pytest.fixture(autouse=True, scope="session")
def heed_ctrl_c():
    """A shell starts a background job with Ctrl-C ignored, and a test that sends it would never end."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def trace():
    assert command("generate", "combined", "--releases", "--coflows", 12, "--ports", 4, "-o", "t.csv").stdout
    return "t.csv"
