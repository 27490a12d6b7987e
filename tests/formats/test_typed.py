"""Formats whose cells have types of their own."""

import json
import shutil
import sqlite3
import zipfile
from pathlib import Path

import geopandas
import pandas as pd
import polars as pl
import pytest
import xlsxwriter
import xlwt

import allotment as al
from tests.reading.remedies import pairs

MIXED = [["part", "A", "B"], ["x", 1.125, 1.375], ["y", "3,50", 3.625], ["z", 2.375, "2,25"]]


def xlsx(sheets, hidden=()):
    with xlsxwriter.Workbook("t.xlsx") as book:
        for name, rows in sheets.items():
            page = book.add_worksheet(name)
            for at, row in enumerate(rows):
                for column, cell in enumerate(row):
                    if str(cell).startswith("#"):
                        page.write_formula(at, column, "=NA()", None, cell)
                    else:
                        page.write(at, column, cell)
            page.hide() if name in hidden else page.activate()
    return "t.xlsx"


def xls(sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        page = book.add_sheet(name)
        for at, row in enumerate(rows):
            for column, cell in enumerate(row):
                if str(cell).startswith("#"):
                    page.row(at).set_cell_error(column, cell)
                else:
                    page.write(at, column, cell)
    book.save("t.xls")
    return "t.xls"


def ods(sheets):
    def cell(value):
        if str(value).startswith("#"):
            kind = (
                'table:formula="of:=NA()" office:value-type="string" office:string-value="" calcext:value-type="error"'
            )
        else:
            kind = (
                'office:value-type="string"'
                if isinstance(value, str)
                else f'office:value-type="float" office:value="{value}"'
            )
        return f"<table:table-cell {kind}><text:p>{value}</text:p></table:table-cell>"

    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "calcext")
    )
    tables = "".join(
        f'<table:table table:name="{name}">'
        + "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
        + "</table:table>"
        for name, rows in sheets.items()
    )
    with zipfile.ZipFile("t.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
        book.writestr("content.xml", f"<office:document-content {spaces}>{body}</office:document-content>")
    return "t.ods"


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_a_workbooks_numbers_stay_numbers_beside_text(save, write):
    assert pairs(costs=save({"Prices": MIXED}), capacity=None)[1] == 1.125 + 3.5 + 2.25


@pytest.mark.parametrize("save", [xlsx, xls, ods])
@pytest.mark.parametrize("error", ["#REF!", "#DIV/0!"])
def test_a_failed_formula_is_no_empty_cell(save, error, write):
    with pytest.raises(al.InputError, match=r"row 3, column A.*formula"):
        al.read_problem(costs=save({"Prices": [["part", "A", "B"], ["x", 4, 5], ["y", error, 6]]}), capacity=1)


def test_hidden_sheets_and_prose_are_not_the_table(write):
    sheets = {
        "Old": [["job", "A"], ["x", 50]],
        "About": [["In minutes."], ["Do not edit."]],
        "New": [["job", "A"], ["x", 5]],
    }
    assert pairs(costs=xlsx(sheets, hidden=["Old"]), capacity=1)[1] == 5


def test_frames_and_json_keep_their_numbers_beside_text(write):
    records = [dict(zip(MIXED[0], row, strict=True)) for row in MIXED[1:]]
    for costs in pd.DataFrame(records), write("t.json", json.dumps(records)):
        assert pairs(costs=costs, capacity=None)[1] == 1.125 + 3.5 + 2.25


def test_a_routing_servers_table_is_matched_by_position(write):
    answer = {"code": "Ok", "durations": [[60, None], [90, 200]], "distances": [[5, None], [1, 9]]}
    sides = {"clients": pl.DataFrame({"id": ["a", "b"]}), "providers": pl.DataFrame({"id": ["P", "Q"]}), "capacity": 1}
    costs = write("t.json", json.dumps(answer))
    assert pairs(costs=costs, **sides) == ([("a", "P", 1), ("b", "Q", 1)], 260)
    assert pairs(costs=costs, value="distances", **sides)[1] == 14
    with pytest.raises(al.InputError, match="NoTable"):
        al.read_problem(costs=write("t.json", '{"code": "NoTable", "message": "No table found"}'), **sides)


@pytest.fixture
def homes(write):
    return geopandas.GeoDataFrame(
        {"demand": [1, 2, 4]}, geometry=geopandas.points_from_xy([5, 6, 7], [50] * 3), crs=4326
    )


def read_homes(path):
    return al.read_problem(path, pl.DataFrame({"lat": [50], "lon": [5]}), capacity=None)


def test_a_layer_that_is_open_elsewhere_has_its_latest_edits_and_its_own_ids(homes):
    homes.to_file("homes.gpkg", SPATIAL_INDEX="NO")
    editor = sqlite3.connect("homes.gpkg")
    editor.executescript(
        "PRAGMA journal_mode=WAL; DELETE FROM homes WHERE fid = 1; UPDATE homes SET demand = 9 WHERE fid = 3"
    )
    assert Path("homes.gpkg-wal").stat().st_size
    before = Path("homes.gpkg").read_bytes()
    problem = read_homes("homes.gpkg")
    assert (problem.client_ids.tolist(), problem.demand.tolist()) == (["2", "3"], [2, 9])
    assert Path("homes.gpkg").read_bytes() == before
    editor.close()


def test_a_shapefile_needs_its_dbf(homes):
    Path("layer").mkdir()
    homes.to_file("layer/homes.shp")
    assert read_homes("layer/homes.shp").demand.sum() == 7
    Path("layer/homes.dbf").unlink()
    for path in "layer/homes.shp", shutil.make_archive("homes", "zip", "layer"):
        with pytest.raises(al.InputError, match=r"\.dbf"):
            read_homes(path)
