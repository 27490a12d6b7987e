"""Sound files, damaged at random: each gives a result or an InputError, and what is read keeps its promises."""

import random
import re
from contextlib import suppress

import numpy as np
import polars as pl
import pytest

import allotment as al
from allotment.formats.graphml import read_graphml
from allotment.formats.load import File, table_of
from allotment.formats.preflib import read_preflib
from allotment.formats.table import Dialect
from allotment.reading.numbers import evident_mark, parse_degrees, parse_numbers, split_position, without_ordinals

SEEDS = range(4)
SPLINTERS = [
    *",;|\t\"' \n\r{}[]()<>&#:=*^$\\/.-+eE0°′″\0\x1a\x1c\x85\xa0\u2028\u3000\ufeff\ue000é٣９²−",
    *["\r\n", '""', "\n\n", "sep=", "nan", "inf", "1e999", "-0", "9" * 19, "9" * 400, "999999999", "N", "W", "&#0;"],
]
TABLES = [
    'id,lat,lon,places\n"a, b",27.7,85.3,2\nc,27°42\'N,85°18\'E,"1,200"\n',
    "Schools in 2026\n\nname;x;y;places\r\nÅs;1,5;2;3\r\nBø;4;5,25;€ 6\r\n\nSource: the council\n",
    "sep=|\nid|position|places\n1|POINT (85.3 27.7)|2\n2|27.7, 85.4|3\n",
    "1\t2\t3\n4\t5\t6\n",
]
GRAPHML = """<?xml version="1.0" encoding="utf-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="x" for="node" attr.name="x"/><key id="y" for="node" attr.name="y"/><key id="c" for="graph" attr.name="crs"/>
<key id="l" for="edge" attr.name="length"><default>1</default></key>
<graph edgedefault="directed"><data key="c">epsg:4326</data>
<node id="a"><data key="x">85.3</data><data key="y">27.7</data></node>
<node id="b"><data key="x">85.4</data><data key="y">27.8</data></node>
<edge source="a" target="b" directed="false"><data key="l">7.5</data></edge>
<edge source="b" target="a"/>
</graph></graphml>"""
PREFLIB = "# DATA TYPE: toi\n# ALTERNATIVE NAME 1: Oak\n# ALTERNATIVE NAME 2: Elm\n# ALTERNATIVE NAME 3: Yew\n"
PREFLIB += "2: 1,{2,3}\n1: 3,1\n1: {},2\n"
NUMBERS = ["12", "1,234.5", "1.234,5", "(7.5)", "€ 1 200", '="12"', "1e3", "2nd choice", "-1'000"]
ANGLES = ["27.7", "27°42'10\"N", "S 27 42", "-27:42:10", "27,7", "27.7, 85.3", "POINT (85.3 27.7)", "27N 85E"]


def damaged(rng, text):
    pieces = re.findall(r"(?s)<[^>]*>|\w+|." if rng.random() < 0.3 else r"(?s)\w+|.", text)
    for _ in range(rng.choice([1, 1, 2, 3, 8])):
        at = rng.randrange(len(pieces) + 1)
        new = rng.choice([[], [rng.choice(SPLINTERS)], [rng.choice(SPLINTERS)], rng.sample(pieces, len(pieces) > 0)])
        pieces[at : at + rng.choice([0, 0, 1, 1, 1, 5, 99])] = new * rng.choice([1, 1, 1, 2, 30])
    return "".join(pieces)


def as_bytes(rng, text):
    data = text.encode(rng.choice(["utf-8"] * 6 + ["utf-8-sig", "utf-16", "cp1252"]), "replace")
    return data[: rng.randrange(len(data) + 1)] if rng.random() < 0.05 else data


@pytest.mark.parametrize("seed", SEEDS)
def test_delimited_text(seed):
    rng = random.Random(seed)
    for _ in range(150):
        data = as_bytes(rng, damaged(rng, rng.choice(TABLES)))
        said = {
            "separator": rng.choice([None] * 5 + [*",; \\.]", "tab"]),
            "header_row": rng.choice([None] * 5 + [0, 1, 3]),
            "encoding": rng.choice([None] * 5 + ["cp932", "utf-7", "hex", "idna", "", "\0"]),
        }
        with suppress(al.InputError):
            table = table_of(File("f", data, "f", Dialect(**said)))
            assert len(table.lines) == len(table.frame) and (np.diff(table.lines) > 0).all(), (data, said)


@pytest.mark.parametrize("space", ["\u3000", "\u2028", "\x85", "\x1c"])
def test_a_row_of_any_kind_of_space_is_blank(space):
    table = table_of(File("f", f"{space}\na,b\n1,2\n{space},{space}\n".encode(), "f", Dialect()))
    assert (table.frame.rows(), table.lines.tolist()) == ([("1", "2")], [3])


@pytest.mark.parametrize("order", ["1: {1,2", "1: 1},2", "1: {1,{2}}"])
def test_a_tie_that_is_not_closed_is_refused(order):
    with pytest.raises(al.InputError, match="line 8: this is no PrefLib order"):
        read_preflib(PREFLIB + order, "f")


@pytest.mark.parametrize("seed", SEEDS)
def test_numbers(seed):
    rng = random.Random(seed)
    for _ in range(25):
        cells = pl.Series([damaged(rng, rng.choice(NUMBERS)) for _ in range(rng.choice([0, 1, 2, 50]))], dtype=str)
        values = parse_numbers(cells, rng.random() < 0.5, lambda _: rng.choice(".,"))
        assert (len(values), values.dtype.is_numeric()) == (len(cells), True), cells.to_list()
        assert cells.filter(values.is_finite()).str.contains(r"\d").all(), cells.to_list()
        assert len(without_ordinals(cells)) == len(cells)
        assert evident_mark(cells) in (None, ".", ",")


@pytest.mark.parametrize("seed", SEEDS)
def test_coordinates(seed):
    rng = random.Random(seed)
    for _ in range(15):
        cells = pl.Series([damaged(rng, rng.choice(ANGLES)) for _ in range(rng.choice([0, 1, 2, 80]))], dtype=str)
        for text in cells, *split_position(cells):
            degrees = parse_degrees(text, "NS")
            assert (len(degrees), degrees.dtype) == (len(cells), pl.Float64), cells.to_list()
            assert text.filter(degrees < 0).str.contains("[-−sS]").all(), cells.to_list()


@pytest.mark.parametrize("seed", SEEDS)
def test_graphml(seed):
    rng = random.Random(seed)
    for _ in range(500):
        data = as_bytes(rng, damaged(rng, GRAPHML))
        with suppress(al.InputError):
            assert all(isinstance(end, str) for edge in read_graphml(data, "f", "length").edges for end in edge[:2])


@pytest.mark.parametrize("seed", SEEDS)
def test_preflib(seed, monkeypatch):
    monkeypatch.setattr("allotment.structures.memory.free_memory", lambda: 0)  # a count may be in the millions
    rng = random.Random(seed)
    for _ in range(150):
        text = damaged(rng, PREFLIB)
        with suppress(al.InputError):
            table = read_preflib(text, "f")
            assert set(table.frame["option"]) <= {None, *table.listed}, text
            orders = [line for line in text.split("\n") if not line.strip().startswith("#")]
            assert all(line.count("{") == line.count("}") for line in orders), text


@pytest.mark.parametrize("kind", ["points", "roads", "rankings"])
@pytest.mark.parametrize("seed", SEEDS[::4])
def test_a_problem_that_is_read_from_them_can_be_solved(seed, kind, write, monkeypatch):
    monkeypatch.setattr("allotment.structures.memory.free_memory", lambda: 0)
    rng, sides = random.Random(seed), dict.fromkeys(["clients", "providers"], write("sound.csv", TABLES[0]))
    texts, options = {
        "points": (TABLES, dict.fromkeys(sides, "f")),
        "roads": ([GRAPHML], sides | {"roads": "f"}),
        "rankings": ([PREFLIB], {"rankings": "f"}),
    }[kind]
    for _ in range(40):
        data = write("f", as_bytes(rng, damaged(rng, rng.choice(texts)))).read_bytes()
        with suppress(al.InputError):
            problem = al.read_problem(capacity=1, **options)
            assert al.verify(problem, al.stable(problem)).faults == (), data
