"""Frames of each library cross as columns, and mean what they say."""

import datetime
import os
import re
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pandas
import polars
import pyarrow
import pytest
from conftest import ROWS

import coswitch

# A slot lasts a millisecond.
MILLISECOND = {"packet_size": 1000, "link_rate": "1e6B/s"}
ROUTES = {"src": [0, 1], "dst": [1, 0], "size": [4, 2]}


def flows(source, **options):
    return {key: column.tolist() for key, column in coswitch.load(source, **options).table("flows").items()}


class Stream:
    """A table of a library that offers nothing but Arrow's stream."""

    def __arrow_c_stream__(self, requested_schema=None):
        return pyarrow.table(ROWS).__arrow_c_stream__(requested_schema)


@pytest.mark.parametrize(
    "frame",
    [
        pandas.DataFrame(ROWS),
        pandas.DataFrame(ROWS).convert_dtypes(),
        pandas.DataFrame(ROWS).convert_dtypes(dtype_backend="pyarrow"),
        pandas.DataFrame(ROWS).astype({"coflow": "category", "src": "uint8", "weight": "float16"}),
        pandas.DataFrame(ROWS).set_index("coflow"),
        pandas.DataFrame(ROWS).set_index("release"),
        pandas.DataFrame(ROWS).set_index(["coflow", "src"]),
        pandas.DataFrame(ROWS).set_index("coflow", drop=False),
        polars.DataFrame(ROWS),
        polars.LazyFrame(ROWS),
        pyarrow.table(ROWS),
        pyarrow.record_batch(ROWS),
        pyarrow.table(ROWS).to_reader(),
        Stream(),
        {key: np.array(column) for key, column in ROWS.items()},
        {key: list(np.array(column)) for key, column in ROWS.items()},
    ],
)
def test_every_kind_of_frame_reads_as_the_csv_file_does(frame, monkeypatch):
    pandas.DataFrame(ROWS).to_csv("rows.csv", index=False)
    monkeypatch.setattr(tempfile, "mkdtemp", None)
    assert flows(frame) == flows("rows.csv")
    assert os.listdir() == ["rows.csv"]


def test_a_frame_without_names_has_no_row_of_labels():
    read = flows(pandas.DataFrame([[0, 1, 4], [1, 0, 2]]), columns="src,dst,size")
    assert [read[key] for key in ROUTES] == list(ROUTES.values())


TIMES = [datetime.timedelta(milliseconds=100), datetime.timedelta(milliseconds=300)]


@pytest.mark.parametrize("frame", [dict, pandas.DataFrame, polars.DataFrame, pyarrow.table])
@pytest.mark.parametrize(
    "times",
    [
        {"arrival_ms": np.array(TIMES, "timedelta64[ns]")},
        {"arrival_ms": np.array(TIMES, "timedelta64[ms]")},
        {"release": TIMES},
        {"start_s": np.array([0.1, 0.3], np.float32)},
    ],
)
def test_times_are_those_that_were_meant(frame, times):
    assert flows(frame(ROUTES | times), **MILLISECOND)["release"] == [100, 300]


def test_bytes_are_text_and_large_ids_stay_exact():
    read = flows(ROUTES | {"src": [b"0", b"1"], "coflow": np.array([2**63 + 1, 2**63 + 2], np.uint64)})
    assert (read["src"], read["coflow"]) == ([0, 1], [str(2**63 + 1), str(2**63 + 2)])


def test_ctrl_c_while_a_frame_is_read_is_not_swallowed():
    class Interrupting:
        def __str__(self):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        coswitch.load(ROUTES | {"src": [0, Interrupting()]})


def test_a_column_longer_than_a_block_keeps_its_rows():
    sizes = np.arange(1, 70_001)
    frame = pandas.DataFrame({"src": sizes % 3, "dst": sizes % 5, "size": sizes}, index=sizes[::-1])
    assert flows(frame)["size"] == sizes.tolist()


@pytest.mark.parametrize("source", [ROWS, "training"])
def test_a_workloads_table_reads_back_as_the_same_workload(source):
    workload = coswitch.load(source, deadlines=2, **({"jobs": 3, "steps": 2} if source == "training" else {}))
    again = coswitch.load(workload.table("flows"), ports=workload.summary["workload"]["ports"])
    first, second = (coswitch.run(one, "edf", no_bound=True) for one in (workload, again))
    assert first.coflows == second.coflows and first["deadlines"] == second["deadlines"]


def test_a_workloads_table_keeps_the_packet_size_of_its_trace():
    workload = coswitch.load({"src": [0], "dst": [1], "size": [3], "packet_size": [1500]})
    assert workload.table("flows")["packet_size"].tolist() == [1500]
    assert coswitch.load(workload.table("flows")).summary == workload.summary


def test_the_line_that_a_message_suggests_for_json_reads_the_file():
    shutil.copy(Path(__file__).parents[2] / "tests/cases/field/parsimon-flows.json", "flows.json")
    with pytest.raises(coswitch.Error, match="JSON") as raised:
        coswitch.load("flows.json")
    [line] = re.findall(r"`(coswitch\.load\(.*?)`", str(raised.value))
    assert eval(line).summary["workload"]["flows"] == len(pandas.read_json("flows.json"))
