"""Tiles under the map, from a server of the test's own; names; and rounding."""

import base64
import io
import math
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from PIL import Image

import allotment as al
from allotment.cli.options import with_usual_tiles
from allotment.formats.tiles import TileServer
from allotment.report.maps import catchments
from allotment.report.plane import Plane
from allotment.report.tables import clients_table
from allotment.report.words import decimals_for
from tests.app.driving import EXAMPLES

TOWN = "-c", EXAMPLES / "homes.csv", "-p", EXAMPLES / "schools.csv"


@pytest.fixture
def tiles():
    """Each tile's picture ends with its own path. Under /none there are no pictures."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.asked.append((self.path, self.headers["User-Agent"]))
            Image.new("RGB", (1, 1)).save(picture := io.BytesIO(), "png")
            self.send_response(200)
            self.end_headers()
            self.wfile.write(b"<html>" if "none" in self.path else picture.getvalue() + self.path.encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.address = [], f"http://127.0.0.1:{server.server_port}/{{z}}/{{x}}/{{y}}.png"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


@pytest.mark.parametrize(("lat", "lon"), [(52.2, -1.3), (-33.9, 151.2), (69.6, 18.9), (-17.0, 179.99)])
def test_a_place_lies_where_its_tile_shows_it(tiles, lat, lon):
    problem = al.Problem.from_points(
        [[lat - 0.1, (lon + 180.2) % 360 - 180]], [[lat, lon]], capacity=1, metric="haversine"
    )
    chart, _ = catchments(al.optimal(problem), TileServer.named(tiles.address))
    ((x,), (y,)) = next((trace["x"], trace["y"]) for trace in chart["data"] if trace.get("meta") == "provider")
    (tile,) = [
        own
        for own in chart["layout"]["images"]
        if 0 <= x - own["x"] < own["sizex"] and 0 <= own["y"] - y < own["sizey"]
    ]
    zoom, column, row = map(
        int, base64.b64decode(tile["source"].partition(",")[2]).removesuffix(b".png").split(b"/")[-3:]
    )
    down = (1 - math.log(math.tan(math.radians(45 + lat / 2))) / math.pi) / 2
    found = column + (x - tile["x"]) / tile["sizex"], row + (tile["y"] - y) / tile["sizey"]
    assert found == pytest.approx((2**zoom * (lon + 180) / 360, 2**zoom * down), abs=1e-3)
    assert Plane.of(problem, has_tiles=True).located(x, y, "EPSG:4326") == pytest.approx([lon, lat])
    assert len(tiles.asked) <= 24


def test_a_report_holds_its_tiles_with_their_credit_and_says_what_that_tells(tiles, command, browser, tmp_path):
    run = command("optimal", *TOWN, "--report", path := tmp_path / "r.html", "--basemap", f"{tiles.address}#© <b>Maps")
    assert "tells that server the area" in run.err
    assert {agent for _, agent in tiles.asked} == {f"Allotment/{al.__version__}"}
    count, page = len(tiles.asked), browser.new_page()
    page.goto(path.as_uri())
    page.wait_for_selector("body[data-ready]")
    assert page.locator("#chart-map image").count() == count == len(tiles.asked)
    assert page.locator("#chart-map .annotation-text").all_text_contents() == ["© <b>Maps"]
    assert "tells that server the area" in page.inner_text("main")


def test_with_no_tiles_the_report_is_still_written(tiles, command, tmp_path):
    run = command("compare", *TOWN, "--report", tmp_path / "r.html", "--basemap", f"{tiles.address}?none")
    assert (run.status, "The map has no background" in run.err, len(tiles.asked)) == (0, True, 1)


def test_a_basemap_that_cannot_be_had_is_refused(tiles, command, write):
    flat = "-c", write("c.csv", "x,y\n0,0\n"), "-p", "c.csv", "--capacity", 1
    assert "places on the globe" in command("optimal", *flat, "--report", "r.html", "--basemap", tiles.address).err
    assert "Add --report" in command("optimal", *TOWN, "--basemap", tiles.address).err
    assert "Give osm" in command("optimal", *TOWN, "--report", "r.html", "--basemap", "file:///{z}/{x}/{y}").err
    assert tiles.asked == []


def test_the_flag_alone_means_openstreetmap():
    assert with_usual_tiles(["--basemap", "-o", "--basemap", "x", "--basemap"]) == [
        "--basemap=osm",
        "-o",
        "--basemap",
        "x",
        "--basemap=osm",
    ]
    assert TileServer.named("osm").credit == "© OpenStreetMap contributors"


def test_names_stand_beside_ids_and_a_hair_is_no_distance(write):
    homes = write("c.csv", "id,First name,Surname,lat,lon\n7,Ada,Eze,52.000000001,0\n8,,,52.01,0\n")
    result = al.optimal(al.read_problem(homes, write("p.csv", "code,School name,lat,lon\nS1,Oak,52,0\n"), capacity=2))
    assert result.explain("7").startswith("Ada Eze [7] gets Oak [S1] (0 km).")
    assert result.explain("7").statements[0].facts["provider"] == "S1"
    assert clients_table(result).frame.rows() == [
        ("7", "Ada Eze", "S1", "Oak", 1, 0),
        ("8", None, "S1", "Oak", 1, 1.112),
    ]


def test_a_form_names_its_applicants(write):
    forms = write(
        "f.csv", "id,name,parent name,choice 1,choice 2\n2,Bo,Al,Oak,Elm\n1,Cy,Di,Elm,Oak\n,X,Y,Oak,\n,Z,W,Elm,\n"
    )
    problem = al.read_problem(rankings=forms, client_id="id", capacity=1, skip_bad_rows=True)
    assert al.stable(problem).explain("1").startswith("Cy [1] gets Elm")


@pytest.mark.parametrize(
    ("values", "decimals"),
    [
        ([1, 20], 0),
        ([18622.55, 0.1], 2),
        ([1e-7, 1.2345678, 2.2], 3),
        ([1234.5678], 0),
        ([1.23456e-7], 10),
        ([np.nan, 0], 0),
    ],
)
def test_a_column_is_rounded_to_suit_it(values, decimals):
    assert decimals_for(np.array(values, float)) == decimals
