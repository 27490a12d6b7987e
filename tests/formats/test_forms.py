"""One sample, saved in every way that people do, gives one result."""

import gzip
import io
import json
import sys
import unicodedata

import geopandas as gpd
import pandas as pd
import polars as pl
import pytest
import xlsxwriter

import allotment as al

HOMES = "id,lat,lon,demand\n007,52.5,-1.25,1200\nZoë,52.75,-1.5,30\n1.0,52.25,-1.75,4500\n"
SCHOOLS = "name,lat,lon,capacity\nOak,52.5,-1.5,5000\nElm,52.25,-1.25,5000\n"
ROWS = [line.split(",") for line in HOMES.splitlines()]


def solved(homes, schools=None, **options):
    problem = al.read_problem(homes, pl.read_csv(SCHOOLS.encode()) if schools is None else schools, **options)
    return al.optimal(problem).to_polars().with_columns(pl.nth(3).round(4)).rows()


@pytest.fixture
def clean(write):
    return solved(write("clean.csv", HOMES))


def table(header, line):
    return header + "\n" + "".join(line(*row) + "\n" for row in ROWS[1:])


def minutes(degrees):
    return f"{int(abs(float(degrees)))}°{abs(float(degrees)) % 1 * 60:.0f}'"


TEXTS = {
    **{codec: HOMES.encode(codec) for codec in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    **{repr(end): HOMES.replace("\n", end) for end in ("\r\n", "\r", "\n\n", ",,\n")},
    **{repr(mark): HOMES.replace(",", mark) for mark in ";\t|"},
    "gzip": gzip.compress(HOMES.encode()),
    "sep line": "sep=;\n" + HOMES.replace(",", ";"),
    "decimal commas": table(
        "id;lat;lon;demand", lambda i, y, x, d: f"{i};" + f"{y};{x};{int(d):_}".replace(".", ",").replace("_", ".")
    ),
    "thousands and currency": table("id,lat,lon,demand", lambda i, y, x, d: f'{i},{y},{x},"${int(d):,}.00"'),
    "titles and totals": "Homes 2026,,,\n,,,\n" + HOMES + "Total,,,5730\n",
    "headings": HOMES.replace("id,lat,lon,demand", " ID ,Latitude (deg),LONGITUDE,Demand (people)"),
    "compass": table("id,lat,lon,demand", lambda i, y, x, d: f"{i},{y} N,{x[1:]}W,{d}"),
    "minutes": table("id,lat,lon,demand", lambda i, y, x, d: f"{i},{minutes(y)}N,{minutes(x)}W,{d}"),
    "one cell": table("id,location,demand", lambda i, y, x, d: f'{i},"{y}, {x}",{d}'),
    "wide digits": HOMES.replace("1200", "１２００"),
    "json lines": "\n".join(
        f'{{"id": {i if i == "1.0" else json.dumps(i)}, "lat": {y}, "lon": {x}, "demand": {d}}}'
        for i, y, x, d in ROWS[1:]
    ),
}


@pytest.mark.parametrize("form", TEXTS)
def test_text(write, clean, form):
    assert solved(write("homes.txt", TEXTS[form])) == clean


def frame():
    return pd.read_csv(io.StringIO(HOMES), dtype={"id": str})


@pytest.mark.parametrize(
    "convert", [lambda f: f, lambda f: f.set_index("id"), pl.from_pandas, lambda f: pl.from_pandas(f).to_arrow()]
)
def test_frames(clean, convert):
    assert solved(convert(frame())) == clean


def test_standard_input(clean, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(HOMES.encode("utf-16"))))
    assert solved("-") == clean


def test_workbooks(clean):
    with xlsxwriter.Workbook("book.xlsx") as book:
        book.add_worksheet("Notes").write(0, 0, "From the census")
        sheet = book.add_worksheet("Homes")
        sheet.write(1, 1, "All homes")
        for line, row in enumerate(ROWS, 3):
            sheet.write_row(line, 1, row if line == 3 else [row[0], *map(float, row[1:])])
        sheet = book.add_worksheet("Exact")
        sheet.write_row(0, 0, ROWS[0])
        sheet.write_row(1, 0, ["a", 1, 2, 1.23456789012e-7])
        sheet.write_row(2, 0, ["b", 1, 2, "=1/0"], None)
    assert solved("book.xlsx#homes") == solved("book.xlsx", sheet="Homes") == clean
    with pytest.raises(al.InputError, match="Choose from Notes, Homes"):
        solved("book.xlsx")
    assert al.read_problem("book.xlsx#Exact", "clean.csv", capacity=1).demand[0] == 1.23456789012e-7


def features(table, crs):
    points = gpd.GeoDataFrame(
        table.drop(columns=["lat", "lon"]), geometry=gpd.points_from_xy(table.lon, table.lat), crs=4326
    )
    return points.to_crs(crs)


@pytest.mark.parametrize("ending", ["geojson", "gpkg", "shp", None])
def test_map_layers_in_different_systems(clean, ending):
    homes, schools = features(frame(), 32630), features(pd.read_csv(io.StringIO(SCHOOLS)), 3857)
    homes.geometry = homes.buffer(50, cap_style="square")
    if ending:
        homes.to_file(f"homes.{ending}")
        schools.to_file(f"schools.{ending}")
        homes, schools = f"homes.{ending}", f"schools.{ending}"
    assert solved(homes, schools) == clean
    flat = solved(homes, schools, metric="euclidean")
    assert [row[3] / 1000 for row in flat] == pytest.approx([row[3] for row in clean], rel=0.005)


def test_plain_coordinates_in_a_named_system(clean):
    homes = features(frame(), 32630)
    assert (
        solved(
            pd.DataFrame({"id": homes["id"], "x": homes.geometry.x, "y": homes.geometry.y, "demand": homes.demand}),
            client_crs="EPSG:32630",
        )
        == clean
    )


def test_a_missing_extra_names_its_install_command(write, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(al.InputError, match=r"pip install 'allotment\[geo\]'"):
        solved(write("h.geojson", '{"type": "FeatureCollection", "features": []}'))


def test_names_match_across_case_spaces_and_unicode_form(write):
    costs = write("c.csv", unicodedata.normalize("NFD", "client,provider,cost\nzoë ,OAK,3\n"))
    problem = al.read_problem(write("h.csv", HOMES), write("s.csv", SCHOOLS), costs=costs)
    assert ("Zoë", "Oak", 30, 3) in al.optimal(problem).to_polars().rows()
    assert "was taken for 'Zoë'" in problem.notes[0]


def test_where_keeps_rows_of_either_side(write):
    homes, schools = (
        write("h.csv", "id,area,x,y\na,01,0,0\na,2,?,0\nc,3,1,1\n"),
        write("s.csv", "id,area,x,y\nX,1,0,0\nY,2,5,5\n"),
    )
    assert solved(homes, schools, capacity=9, where="area=1") == [("a", "X", 1, 0)]
    assert [
        row[:2] for row in solved(homes, schools, capacity=9, client_where={"area": [1, 3]}, provider_where="id=y")
    ] == [("a", "Y"), ("c", "Y")]
    for wrong, message in ("area=9", "holds 01, 2, 3"), ("town=1", "no table"), ("area", "COLUMN=VALUE"):
        with pytest.raises(al.InputError, match=message):
            solved(homes, schools, capacity=9, where=wrong, skip_bad_rows=True)


def test_the_raw_hospitals(data, command):
    files = "-c", data / "us/block_groups.csv.gz", "-p", data / "us/hospitals_raw.csv", "--where", "STATEFP=25"
    assert "There are 662 such rows" in command("optimal", *files).err
    run = command("optimal", *files, "--skip-bad-rows", "--json")
    assert run.json["verified"]
    assert "Left out 662 such rows" in run.err
    assert "capacity from BEDS" in run.err


@pytest.mark.parametrize("ending", ["", "x,1,2,,\n", '"x",1,2\n', "é,1,2\r\n", "\n\nx,1,2"])
def test_a_large_file_reads_alike_whatever_comes_late_in_it(write, ending):
    path = write("c.csv", "id,x,y\n" + "".join(f"{row:07},{row},500\n" for row in range(60_000)) + ending)
    problem = al.read_problem(path, write("p.csv", "x,y\n0,0\n"), capacity=1)
    assert (len(problem.demand), problem.client_ids[7]) == (60_000 + bool(ending), "0000007")
