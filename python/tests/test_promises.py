"""A program that was written against the released package gets what it got then."""

import json
import math
import shutil
import subprocess
import sys
from pathlib import Path

CASE = Path(__file__).parents[2] / "tests/cases/second-release"


def assert_kept(then, now, path):
    """Keys may have been added. An LP may land elsewhere within its gap on another processor."""
    if isinstance(then, dict):
        for key in then.keys() - {"seconds"}:
            assert_kept(then[key], now[key], f"{path}.{key}")
    elif isinstance(then, list):
        for place, pair in enumerate(zip(then, now, strict=True)):
            assert_kept(*pair, f"{path}[{place}]")
    elif isinstance(then, float):
        tolerance = 1e-4 if "bound" in path or "ratio" in path else 1e-9
        assert isinstance(now, float) and math.isclose(then, now, rel_tol=tolerance), path
    else:
        assert (then, type(then)) == (now, type(now)), path


def test_the_released_program_prints_the_same():
    shutil.copytree(CASE, "case")
    printed = subprocess.check_output([sys.executable, "program.py"], cwd="case")
    assert_kept(json.loads((CASE / "program.json").read_text()), json.loads(printed), "")
