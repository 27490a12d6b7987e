"""Any bytes give a table or an InputError, and what is too large is refused quickly."""

import gzip
import io
import subprocess
import sys
import zipfile
from contextlib import suppress

import polars as pl
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

import allotment as al
from allotment.formats.load import File, table_of
from allotment.formats.table import Dialect

PIECES = [
    *',;\t"\n\r =>{}[]:*#-.°',
    "\n",
    "\n",
    ",",
    ",",
    "1",
    "2",
    "0.5",
    "1e999",
    "a",
    "Oak",
    "x",
    "y",
    "lat",
    "lon",
    "é",
    "N",
    "Total",
]
STARTS = [
    "",
    "id,x,y\n",
    "client,provider,cost\n",
    "client,provider,rank\n",
    "id,choice 1,choice 2\n",
    "id,lat,lon,demand\n",
    '{"x":',
    "# ALTERNATIVE NAME 1: a\n",
    "from,to,length\n",
    "<graphml>",
    "id,Oak,a\n",
    "client,rank,provider\n*,1,a\n",
]
TEXT = st.builds(
    lambda start, rest: (start + "".join(rest)).encode(),
    st.sampled_from(STARTS),
    st.lists(st.sampled_from(PIECES), max_size=25),
)
BYTES = st.builds(
    bytes.__add__,
    st.sampled_from([b"", b"\xff\xfe", b"\x1f\x8b", b"PK\x03\x04", b"PAR1", b"a,b\n"]),
    st.binary(max_size=60),
)


@settings(max_examples=400)
@given(BYTES | TEXT)
def test_any_bytes_give_a_table_or_an_input_error(data):
    with suppress(al.InputError):
        table = table_of(File("f", data, "f", Dialect()))
        assert len(table.lines) == len(table.frame)


@settings(max_examples=700)
@given(TEXT, st.sampled_from(["points", "costs", "rankings", "priorities", "attributes", "roads"]), st.booleans())
def test_any_text_gives_a_problem_or_an_input_error(tmp_path_factory, data, source, skip):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_bytes(data)
    sides = {"clients": path, "providers": path}
    options = {
        "points": sides,
        "attributes": sides | {"attributes": "x,y"},
        "roads": sides | {"roads": path},
        "priorities": {"rankings": path, "priorities": path},
    }
    with suppress(al.InputError):
        problem = al.read_problem(capacity=1, skip_bad_rows=skip, **options.get(source, {source: path}))
        assert len(problem.client_ids) == len(problem.demand)


def zipped(name, contents):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr(name, contents)
    return out.getvalue()


def stray_cell():
    out = io.BytesIO()
    with xlsxwriter.Workbook(out) as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "x")
        sheet.write(1_000_000, 16_000, "y")
    return out.getvalue()


def many_rows():
    out = io.BytesIO()
    pl.LazyFrame().select(
        pl.repeat(None, 30_000_000, dtype=pl.Boolean).alias(name) for name in "abcdefghij"
    ).sink_parquet(out)
    return out.getvalue()


TOO_MUCH = {
    "unpacks to over": lambda: gzip.compress(b"0" * 10**7) * 20,
    "far more than its size": lambda: zipped("xl/workbook.xml", b"0" * 10**8),
    "nearly empty": stray_cell,
    "XML entities": lambda: zipped("xl/workbook.xml", '<!DOCTYPE a [<!ENTITY b "c">]>'),
    "over 50,000 columns": lambda: b"a," * 60_000,
    "characters": lambda: b"x,y\n1," + b"a" * 2_000_000,
    "nested over": lambda: b'{"a":' + b"[" * 100_000,
    "GB of memory": many_rows,
    "Reading big": lambda: b"a," * 40_000 + b"\n" + b"1\n" * 100_000,
}
CAPPED = "import resource; resource.setrlimit(resource.RLIMIT_DATA, (1 << 31,) * 2); "


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
@pytest.mark.parametrize("message", TOO_MUCH)
def test_past_a_limit_comes_a_refusal_within_a_memory_cap(write, message):
    path = write("big", TOO_MUCH[message]())
    code = CAPPED + "from allotment.cli.main import main; main()"
    done = subprocess.run(
        [sys.executable, "-c", code, "optimal", "-c", path, "-p", path], capture_output=True, text=True
    )
    assert (done.returncode, message in done.stderr, "Traceback" in done.stderr) == (2, True, False), done.stderr


def test_a_problem_that_cannot_fit_is_refused():
    with pytest.raises(al.InputError, match="GB of memory"):
        al.Problem.from_rankings([[0]] * 300_000, capacity=[1] * 300_000, unranked="last")


@pytest.mark.parametrize(
    "text", ["a\n1e999\n", "a,b\n1e999,1\n2,3\n", *(f"id,{mark * 100_000}\na,1\n" for mark in "([1")], ids=range(5)
)
@pytest.mark.parametrize("option", ["costs", "rankings"])
def test_endless_figures_and_headings_give_a_problem_or_a_message(text, option, write):
    try:
        assert len(al.read_problem(**{option: write("t.csv", text)}, capacity=1).demand) <= 2
    except al.InputError as error:
        assert "t.csv" in str(error)


def test_a_locked_input_gives_a_message(write, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError(13, "Permission denied")

    path = write("t.csv", "id,x,y\n" + "a,1,2\n" * 200_000)
    monkeypatch.setattr("pathlib.Path.open", refuse)
    with pytest.raises(al.InputError, match=r"t\.csv cannot be read: Permission denied"):
        al.read_problem(path, path, capacity=1)
