"""Roads as planners have them: OpenStreetMap, layers of lines, direction codes, snapping and routes."""

import json
import re
from itertools import pairwise
from pathlib import Path

import geopandas as gpd
import networkx as nx
import numpy as np
import osmium
import polars as pl
import pyogrio
import pytest
import shapely

import allotment as al

STEP = 6_371_008.8 * np.radians(0.01)  # metres, on the equator
SQUARE = {1: (0, 30), 2: (0, 30.01), 3: (0.01, 30.01), 4: (0.01, 30)}
EAST = np.array([3e6, 0])
ROUND = ([1, 4, 3, 2], {"highway": "residential"})


def matrix(problem):
    assert al.verify(problem, al.optimal(problem)).ok
    return problem.source.matrix()


def extract(ways, nodes=SQUARE, ways_first=False):
    points = "".join(f'<node id="{node}" lat="{lat}" lon="{lon}"/>' for node, (lat, lon) in nodes.items())
    lines = "".join(
        f'<way id="{at + 1}">'
        + "".join(f'<nd ref="{node}"/>' for node in refs)
        + "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
        + "</way>"
        for at, (refs, tags) in enumerate(ways)
    )
    Path("town.osm").write_text(f'<osm version="0.6">{lines + points if ways_first else points + lines}</osm>', "utf-8")
    return "town.osm"


def there_and_back(roads, **options):
    ends = [SQUARE[1], SQUARE[2]]
    costs = matrix(al.Problem.from_network(roads, ends, ends, capacity=1, **options))
    return costs[0, 1], costs[1, 0]


@pytest.fixture(autouse=True)
def in_a_fresh_folder(write):
    pass


@pytest.mark.parametrize(
    ("tags", "drive", "cycle", "walk"),
    [
        ("highway=tertiary name=Ä,=%", "11", "11", "11"),
        ("highway=service oneway=yes", "13", "13", "11"),
        ("highway=service oneway=-1", "31", "31", "11"),
        ("highway=service oneway=yes oneway:bicycle=no", "13", "11", "11"),
        ("highway=service oneway=1 cycleway=opposite_lane", "13", "11", "11"),
        ("highway=primary junction=roundabout", "13", "13", "11"),
        ("highway=motorway", "13", "33", "33"),
        ("highway=motorway oneway=no", "11", "33", "33"),
        ("highway=service access=private", "33", "33", "33"),
        ("highway=service access=no foot=yes", "33", "33", "11"),
        ("highway=service motor_vehicle=no", "33", "11", "11"),
        ("highway=service area=yes", "33", "33", "11"),
        ("highway=footway", "33", "33", "11"),
        ("highway=footway bicycle=yes foot=no", "33", "11", "33"),
        ("highway=construction foot=yes", "33", "33", "33"),
        ("railway=rail", "33", "33", "33"),
    ],
)
def test_each_way_of_travel_keeps_to_the_tags(tags, drive, cycle, walk):
    roads = extract([([1, 2], dict(tag.split("=", 1) for tag in tags.split())), ROUND])
    for travel, steps in ("drive", drive), ("cycle", cycle), ("walk", walk):
        assert there_and_back(roads, travel=travel) == pytest.approx([int(own) * STEP for own in steps], rel=1e-7)


@pytest.mark.parametrize(
    ("tags", "travel", "speeds"),
    [
        ({}, "drive", (50, 50)),
        ({"maxspeed": "70"}, "drive", (70, 70)),
        ({"maxspeed": "30 mph", "maxspeed:backward": "20"}, "drive", (48.28032, 20)),
        ({"maxspeed": "none"}, "drive", (50, 50)),
        ({"maxspeed": "70"}, "walk", (5, 5)),
    ],
)
def test_time_is_in_minutes(tags, travel, speeds):
    roads = extract([([1, 2], {"highway": "secondary"} | tags)])
    assert there_and_back(roads, weight="time", travel=travel) == pytest.approx([STEP * 0.06 / own for own in speeds])


def test_ways_join_by_their_nodes_and_break_where_one_is_missing():
    road = {"highway": "service"}
    bridge = extract([([1, 5], road), ([6, 2], road), ROUND], SQUARE | {5: (0, 30.005), 6: (0, 30.005)})
    assert there_and_back(bridge)[0] == pytest.approx(3 * STEP)
    assert there_and_back(extract([([1, 99, 2], road), ROUND]))[0] == pytest.approx(3 * STEP)


def test_extracts_from_editors_and_overpass_and_in_binary():
    assert there_and_back(extract([ROUND], ways_first=True))[0] == pytest.approx(3 * STEP)
    drawn = extract([([-node for node in ROUND[0]], ROUND[1])], {-node: at for node, at in SQUARE.items()})
    assert there_and_back(drawn)[0] == pytest.approx(3 * STEP)
    with osmium.SimpleWriter("town.osm.pbf") as writer:
        osmium.apply(extract([ROUND]), writer)
    assert there_and_back("town.osm.pbf")[0] == pytest.approx(3 * STEP)


def test_bends_are_contracted_unless_a_side_names_them():
    assert len(al.Problem.from_network(extract([ROUND]), [1], [2], capacity=1).source.roads.piece) == 2
    problem = al.read_problem({"node": [4]}, {"node": [3]}, roads="town.osm", capacity=1)
    assert matrix(problem)[0, 0] == pytest.approx(STEP)
    near = al.Problem.from_network("town.osm", [(0.009, 30)], [(0.01, 30.009)], capacity=1, snap="node")
    assert matrix(near)[0, 0] == pytest.approx(STEP)


def test_bad_extracts_get_a_clear_message(command, write):
    write("c.csv", "id,lat,lon\nnear,0,30\nfar,0.5,30\n")
    write("p.csv", "id,lat,lon,capacity\nP,0,30.01,2\n")

    def said(roads, *flags):
        run = command("optimal", "-c", "c.csv", "-p", "p.csv", "--roads", roads, *flags)
        return run.status, " ".join(run.err.split())

    assert re.search("c.csv, row 3: 'far' lies 54,500 m outside the roads.*wider area", said(extract([ROUND]))[1])
    assert said("town.osm", "--skip-bad-rows")[0] == 0
    with osmium.SimpleWriter("town.osm.pbf") as writer:
        osmium.apply("town.osm", writer)
    whole = Path("town.osm.pbf").read_bytes()
    for size in range(20, len(whole), 7):
        assert "cut off" in said(write("cut.pbf", whole[:size]))[1]
    assert "cut off or damaged" in said(write("cut.osm", Path("town.osm").read_text()[:-30]))[1]
    assert "no way in it is tagged highway" in said(extract([([1, 2], {"building": "yes"})]))[1]
    assert "no roads to drive on" in said(extract([([1, 2], {"highway": "path"})]))[1]
    assert "none of their nodes" in said(extract([ROUND], {}))[1]
    assert "--travel is for OpenStreetMap" in said(write("r.csv", "from,to,length\na,b,1\n"), "--travel", "walk")[1]


def layer(*lines, **columns):
    return gpd.GeoDataFrame(
        columns, geometry=[shapely.LineString([at[::-1] for at in line]) for line in lines], crs=4326
    )


TWO_WAYS = [SQUARE[1], SQUARE[2]], [SQUARE[node] for node in ROUND[0]]


@pytest.mark.parametrize("name", ["r.gpkg", "r.shp", "r.geojson", None])
@pytest.mark.parametrize("crs", [4326, 3857, 32636])
def test_lengths_are_on_the_ground_in_any_system(name, crs):
    roads = layer(*TWO_WAYS, dir_travel=["FT", "B"], Shape_Leng=[7, 8]).to_crs(crs)
    if name:
        roads.to_file(name)
    sides = {"lat": [0, 0], "lon": [30.001, 30.009]}
    problem = al.read_problem(sides, sides, roads=name or roads, capacity=1)
    np.testing.assert_allclose(matrix(problem), np.array([[0, 0.8], [3.2, 0]]) * STEP, rtol=1e-5)
    assert there_and_back(name or roads) == pytest.approx((STEP, 3 * STEP))


@pytest.mark.parametrize(("miss", "joins"), [(0, True), (5e-7, True), (5e-6, False)])
def test_lines_join_at_a_vertex_and_not_where_they_cross(miss, joins):
    roads = layer(
        [(0, 29.99), SQUARE[1], SQUARE[4], SQUARE[3], SQUARE[2]],
        [(miss, 30), SQUARE[2]],
        [(0.02, 29.999), (-0.01, 30.01)],
    )
    ends = [(0, 29.99)], [SQUARE[2]]
    assert matrix(al.Problem.from_network(roads, *ends, capacity=1))[0, 0] == pytest.approx(
        (2 if joins else 4) * STEP, 1e-4
    )


def test_a_layer_may_name_a_speed_or_a_time():
    roads, sides = (
        layer(*TWO_WAYS, speed_limit=["30 mph", "60"], minutes=[4, 9]),
        ({"lat": [0], "lon": [30]}, {"lat": [0], "lon": [30.005]}),
    )
    for options in {"weight": "time"}, {"speed": "speed_limit"}, {"weight": "speed_limit"}:
        assert matrix(al.read_problem(*sides, roads=roads, capacity=1, **options))[0, 0] == pytest.approx(
            STEP * 0.03 / 48.28032
        )
    assert matrix(al.read_problem(*sides, roads=roads, capacity=1, weight="minutes"))[0, 0] == pytest.approx(2)
    with pytest.raises(al.InputError, match="row 2, column speed_limit"):
        al.read_problem(*sides, roads=roads.assign(speed_limit=["30", ""]), capacity=1, weight="time")


def test_flat_points_on_roads_in_degrees_and_the_reverse(write):
    flat, degrees = {"x": [500_000], "y": [0]}, {"lat": [0], "lon": [33.01], "capacity": [1]}
    roads = layer([(0, 33), (0, 33.01)])
    assert matrix(al.read_problem(flat, degrees, roads=roads, client_crs="EPSG:32636"))[0, 0] == pytest.approx(STEP)
    with pytest.raises(al.InputError, match=r"--client-crs|wider area"):
        al.read_problem(flat, degrees, roads=roads)
    table = write("r.csv", "x1,y1,x2,y2,length\n500000,0,501113,0,1113\n")
    with pytest.raises(al.InputError, match="--road-crs"):
        al.read_problem(degrees, degrees, roads=table)
    assert matrix(al.read_problem({"lat": [0], "lon": [33]}, degrees, roads=table, road_crs="EPSG:32636"))[0, 0] == 1113


@pytest.mark.parametrize(
    ("heading", "codes", "expected"),
    [
        ("directed", "1,0,0", (5, 30)),
        ("oneway", "-1,no,", (30, 5)),
        ("ONE_WAY", "TF,FT,B", (30, 5)),
        ("oneway", "T,B,B", (30, 5)),
        ("oneway", "T,F,F", (5, 30)),
        ("OneWay", "N,FT,", (30, np.inf)),
        ("Dir", "-1,0,0", (30, 5)),
        ("two_way", "no,yes,yes", (5, 30)),
        ("code", "TF,FT,", (30, 5)),
        ("directionality", "in direction,both directions,both directions", (5, 30)),
        ("reverse_length", "-1,10,24", (5, 30 + 4)),
        ("reverse_length", "7,10,20", (5, 7)),
        ("direction", "N,E,SW", (5, 5)),
    ],
)
def test_direction_as_it_is_coded(heading, codes, expected):
    roads = {"from": ["a", "a", "c"], "to": ["b", "c", "b"], "length": [5, 10, 20], heading: codes.split(",")}
    problem = al.Problem.from_network(roads, ["a", "b"], ["a", "b"], capacity=1)
    assert (matrix(problem)[0, 1], matrix(problem)[1, 0]) == expected
    assert ("looks like a direction" in " ".join(problem.notes)) == (heading == "direction")


def test_the_signs_of_pgroutings_costs_close_roads_whatever_is_added_up():
    roads = {
        "source": [1, 2, 1],
        "target": [2, 3, 3],
        "length": [5, 10, 20],
        "cost": [-1, 1, 1],
        "reverse_cost": [1, 1, 1],
    }
    assert matrix(al.Problem.from_network(roads, [*"12"], [*"12"], capacity=1)).tolist() == [[0, 30], [5, 0]]


def test_a_direction_in_unknown_codes_is_asked_about(write):
    roads, sides = (
        write("r.csv", "from,to,length,direction\na,b,5,2\nb,c,5,3\n"),
        ({"node": ["b"]}, {"node": ["a"], "capacity": [1]}),
    )
    with pytest.raises(al.InputError, match="--ignore direction"):
        al.read_problem(*sides, roads=roads)
    with pytest.raises(al.InputError, match=r"row 2, column direction.*FT"):
        al.read_problem(*sides, roads=roads, direction="direction")
    assert al.optimal(al.read_problem(*sides, roads=roads, ignore="direction")).total == 5


def test_node_names_match_as_other_ids_do(write):
    roads = write("r.csv", "from,to,length\nMill,Cross,1\ncross ,7.0,2\n7,Quay,1\nMill,Quay,9\n")
    assert al.optimal(al.read_problem({"node": ["mill"]}, {"node": ["Quay"]}, roads=roads, capacity=1)).total == 4


def seeded_town(seed):
    """A one-way ring with chords and parallel roads, some of them bent, and points on and beside them."""
    rng, graph = np.random.default_rng(seed), nx.MultiDiGraph()
    places = 1000 * rng.random((12, 2))
    graph.add_nodes_from((node, {"x": x, "y": y}) for node, (x, y) in enumerate(places))
    ends = [(node, (node + 1) % 12) for node in range(12)] + [tuple(rng.choice(12, 2, replace=False)) for _ in range(8)]
    lines = [
        shapely.LineString([places[a], *(1000 * rng.random((1 + at % 2, 2)) if at >= 12 else []), places[b]])
        for at, (a, b) in enumerate(ends + ends[:2])
    ]
    roads = [
        (a, b, line, line.length * rng.uniform(1, 2), rng.random() < 0.5)
        for (a, b), line in zip(ends + ends[:2], lines, strict=True)
    ]
    for a, b, line, length, is_two_way in roads:
        graph.add_edge(a, b, length=length, geometry=line)
        if is_two_way:
            graph.add_edge(b, a, length=length, geometry=line.reverse())
    return graph, roads, np.vstack([1000 * rng.random((25, 2)), places[:3], places[:2]])


def by_networkx(roads, points):
    graph, stops = nx.MultiDiGraph(), [[] for _ in roads]
    for row, point in enumerate(shapely.points(points)):
        road = int(np.argmin([line.distance(point) for _, _, line, _, _ in roads]))
        stops[road].append((round(roads[road][2].project(point, normalized=True), 12), ("point", row)))
    for (a, b, _, length, is_two_way), own in zip(roads, stops, strict=True):
        chain = [(0, a), *sorted(own), (1, b)]
        for (begin, one), (end, other) in pairwise(chain):
            graph.add_edge(one, other, length=length * (end - begin))
            if is_two_way or begin == end:
                graph.add_edge(other, one, length=length * (end - begin))
    return nx.floyd_warshall_numpy(graph, [*(("point", row) for row in range(len(points))), *range(12)], "length")[
        : len(points), : len(points)
    ]


@pytest.mark.parametrize("form", ["graph", "graphml", "layer"])
@pytest.mark.parametrize("seed", range(15))
def test_points_in_mid_block_agree_with_networkx(seed, form):
    graph, roads, points = seeded_town(seed)
    if form == "graphml":
        nx.set_edge_attributes(
            graph, {edge: line.wkt for edge, line in nx.get_edge_attributes(graph, "geometry").items()}, "geometry"
        )
        nx.write_graphml(graph, graph := "r.graphml")
    elif form == "layer":
        graph = gpd.GeoDataFrame(
            [(line, length, not two) for _, _, line, length, two in roads], columns=["geometry", "effort", "oneway"]
        )
    problem = al.Problem.from_network(
        graph, points, points, capacity=1, snap="road", weight="effort" if form == "layer" else "length"
    )
    np.testing.assert_allclose(matrix(problem), by_networkx(roads, points), atol=1e-6)


@pytest.mark.parametrize(
    ("start", "has_client", "is_kept"),
    [(30.015, True, True), (30.015, False, False), (30.011, True, False), (30.03, False, True)],
)
def test_an_island_keeps_its_roads_and_a_fragment_does_not(command, start, has_client, is_kept):
    layer([SQUARE[4], SQUARE[1], SQUARE[2]], [(0, start), (0, start + 0.001)]).to_file("r.geojson")
    pl.DataFrame({"lat": 0.0, "lon": [30.0, start][: 1 + has_client]}).write_csv("c.csv")
    pl.DataFrame({"lat": 0.0, "lon": [30.005, start + 0.001], "capacity": 5}).write_csv("p.csv")
    problem = al.read_problem("c.csv", "p.csv", roads="r.geojson")
    assert (matrix(problem)[0, 1] == np.inf) == is_kept
    told = command("optimal", "-c", "c.csv", "-p", "p.csv", "--roads", "r.geojson").out
    assert ("1 cut-off piece kept" if is_kept else "1 cut-off piece dropped") in told
    assert ("snapped from over 500 m" in told) == (start == 30.015 and not has_client)


@pytest.mark.parametrize("crs", [4326, 3857])
@pytest.mark.parametrize("seed", range(4))
def test_routes_follow_the_roads_and_load_them(seed, crs):
    _, roads, points = seeded_town(seed)
    roads = [(a, b, shapely.transform(line, lambda at: at + EAST), *rest) for a, b, line, *rest in roads]
    points += EAST
    shapes = gpd.GeoSeries([line for _, _, line, _, _ in roads], crs=3857).to_crs(crs)
    degrees = shapely.get_coordinates(gpd.GeoSeries(shapely.points(points), crs=3857).to_crs(4326))[:, ::-1]
    network = gpd.GeoDataFrame({"oneway": [not own[4] for own in roads]}, geometry=shapes)
    result = al.optimal(problem := al.Problem.from_network(network, degrees, degrees[:3], demand=2, capacity=19))
    for name in "routes.gpkg", "routes.geojson":
        result.write(name)
        routes = pyogrio.read_dataframe(name, layer=0).to_crs(3857)
        is_served, scale = routes["provider"].notna(), 6_371_008.8 / 6_378_137
        assert routes.geometry[~is_served].isna().all() and not is_served.all()
        np.testing.assert_allclose(routes.length[is_served] * scale, routes["distance_m"][is_served], atol=0.01)
        assert routes[is_served].within(shapely.union_all([own[2] for own in roads]).buffer(0.01)).all()
    loads = pyogrio.read_dataframe("routes.gpkg", layer="roads").to_crs(3857)
    assert loads["load"] @ loads.length * scale == pytest.approx(result.total, rel=1e-6) != 0
    assert al.verify(problem, al.read_assignment(problem, "routes.gpkg"), "optimal").ok
    names = json.dumps([trace.name for trace in result.plot().data])
    assert "Load up to" in names and "route" in names


def test_a_recipe_repeats_the_reading_of_an_extract_and_of_a_layer():
    layer(*TWO_WAYS, dir_travel=["TF", "B"], kmh=[60, 30]).to_file("r.gpkg")
    sides = {"clients": "c.csv", "providers": "c.csv", "capacity": 1, "save_recipe": "r.toml", "weight": "time"}
    Path("c.csv").write_text("id,lat,lon\na,0,30\nb,0,30.01\n")
    for options in {"roads": "r.gpkg"}, {"roads": extract([ROUND]), "travel": "walk"}:
        first = matrix(al.read_problem(**sides, **options))
        assert first[0, 1] > 6 and np.array_equal(matrix(al.read_problem(recipe="r.toml")), first)


@pytest.mark.parametrize(
    ("folder", "roads", "total"), [("gmns", "link.csv", 500_555.345423), ("osm", "helsinki.osm.pbf", 1_079_070.888336)]
)
def test_real_networks(data, folder, roads, total):
    problem = al.read_problem(
        data / folder / "clients.csv", data / folder / "providers.csv", roads=data / folder / roads
    )
    result = al.optimal(problem)
    assert result.total == pytest.approx(total, abs=1e-4) and al.verify(problem, result).ok
