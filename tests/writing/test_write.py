import zipfile

import geopandas as gpd
import polars as pl
import pytest

import allotment as al

NAMES = ["=1+1", "@home", "'=x", "007", 'a,"b"\nc', "Zoë", "-5", "<r>x</r>", "http://a.invalid", "Total"]


@pytest.fixture
def files(write):
    pl.DataFrame({"id": NAMES, "lat": range(10), "lon": 3.5, "ward": "+N"}).write_csv("c.csv")
    return "-c", "c.csv", "-p", write("p.csv", "name,lat,lon,places,id2\n+A,0,3,4,x\nB,9,3,5,y\n")


@pytest.mark.parametrize("ending", ["csv", "tsv.gz", "parquet", "jsonl", "xlsx", "geojson", "gpkg"])
def test_our_output_reads_back_whole(command, files, ending):
    solved = command("optimal", *files, "--carry", "all", "-o", f"out.{ending}", "--json").json
    checked = command("verify", f"out.{ending}", *files, "--objective", "optimal", "--json").json
    assert (checked["verified"], checked["total"], checked["unserved"]) == (True, solved["total"], 1)


def test_a_workbook_has_four_sheets_and_no_formula(command, files):
    command("optimal", *files, "--carry", "ward,id2", "-o", "out.xlsx")
    sheets = pl.read_excel("out.xlsx", sheet_id=0)
    assert list(sheets) == ["assignments", "providers", "unserved", "summary"]
    assert sheets["assignments"].columns == [
        "client",
        "provider",
        "amount",
        "distance_km",
        "client_ward",
        "provider_id2",
    ]
    assert sheets["assignments"]["client"].to_list() == NAMES
    with zipfile.ZipFile("out.xlsx") as book:
        assert not any(b"<f>" in book.read(name) or b"hyperlink" in book.read(name) for name in book.namelist())


def test_no_cell_of_a_csv_starts_a_formula(command, files):
    command("optimal", *files, "--carry", "ward", "-o", "out.csv")
    cells = pl.read_csv("out.csv", infer_schema=False).unpivot()["value"]
    assert cells.filter(cells.str.contains("^[=+@-]")).to_list() == ["-5"]


@pytest.mark.parametrize("ending", ["geojson", "gpkg"])
def test_lines_run_from_client_to_provider(command, files, ending):
    command("optimal", *files, "-o", f"out.{ending}")
    lines = gpd.read_file(f"out.{ending}")
    assert (list(lines.geometry[0].coords), lines.crs.to_epsg(), lines.geometry.isna().sum()) == (
        [(3.5, 0), (3, 0)],
        4326,
        1,
    )


def test_what_cannot_be_written_is_refused_before_solving(command, write, monkeypatch):
    monkeypatch.setattr(al, "optimal", lambda _: pytest.fail("solved"))
    monkeypatch.setattr("allotment.writing.workbook._ROWS", 1)
    costs = "--costs", write("c.csv", "client,provider,cost\na,X,1\nb,X,1\n"), "--capacity", 2
    for path, message in (
        ("o.xlsx", "a sheet holds"),
        ("o.geojson", "no coordinates"),
        ("no/o.csv", "cannot be written"),
    ):
        run = command("optimal", *costs, "-o", path)
        assert (run.status, message in run.err) == (2, True)
