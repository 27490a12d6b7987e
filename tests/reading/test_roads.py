import networkx as nx
import pytest

import allotment as al

# A one-way ring a -> b -> c -> a, a longer road beside a -> b, and an island right by the home.
NODES = {"a": (0, 0), "b": (100, 0), "c": (0, 100), "island": (1, 1), "rock": (2, 2)}
ROADS = [("a", "b", 150), ("a", "b", 100), ("b", "c", 141), ("c", "a", 100), ("island", "rock", 1)]
SIDES = {"clients": {"id": ["home"], "x": [3], "y": [4]}, "providers": {"id": ["depot"], "x": [0], "y": [99]}}


def graph():
    made = nx.MultiDiGraph()
    made.add_nodes_from((node, {"x": x, "y": y}) for node, (x, y) in NODES.items())
    made.add_weighted_edges_from(ROADS, "length")
    return made


@pytest.fixture(params=["networkx", "graphml", "inline", "nodes"])
def roads(request, write):
    if request.param == "networkx":
        return {"roads": graph()}
    if request.param == "graphml":
        return {"roads": write("roads.graphml", "\n".join(nx.generate_graphml(graph())))}
    if request.param == "inline":
        rows = "".join(f"{NODES[a][0]},{NODES[a][1]},{NODES[b][0]},{NODES[b][1]},{size},yes\n" for a, b, size in ROADS)
        return {"roads": write("roads.csv", "from_x,from_y,to_x,to_y,length,oneway\n" + rows)}
    nodes = write("nodes.csv", "node,x,y\n" + "".join(f"{node},{x},{y}\n" for node, (x, y) in NODES.items()))
    rows = "".join(f"{a},{b},{size}\n" for a, b, size in ROADS)
    return {"roads": write("roads.csv", "u,v,length\n" + rows), "nodes": nodes, "directed": True}


def test_travel_follows_one_way_streets_from_the_main_network(roads):
    problem = al.read_problem(**SIDES, **roads, capacity=1)
    assert al.optimal(problem).total == 241
    assert "2 of 5 nodes are cut off" in problem.notes[0]
    assert "the farthest is 'home', at 5." in problem.notes[1]


def test_a_table_of_roads_is_two_way_unless_it_says_otherwise(write):
    roads = write("roads.csv", "from,to,length\na,b,0.1\nb,c,0.2\n")
    result = al.optimal(al.Problem.from_network(roads, ["c"], ["a"], capacity=1, max_cost=0.3))
    assert result.total == 0.3


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("r.csv", "from,to,length\na,b,-5\n", "row 2, column length: the length is '-5'"),
        ("r.csv", "from,to,length\nb,c,5\n", "has no node 'a'"),
        ("r.csv", "one,other,length\na,b,5\n", "Roads need from, to and length"),
        ("r.graphml", '<graphml><graph><node id="a"/><edge source="a" target="a"/></graph></graphml>', "has no length"),
        ("r.graphml", "<graphml>\n<graph>", "line 2: this is not sound GraphML"),
        ("r.graphml", '<!DOCTYPE g [<!ENTITY a "aaaa">]><graphml>&a;</graphml>', "entities"),
        ("r.graphml", "<a>" * 1000, "nested over"),
    ],
)
def test_bad_roads_are_named(write, name, text, message):
    with pytest.raises(al.InputError, match=message):
        al.Problem.from_network(write(name, text), ["a"], ["b"], capacity=1)


def test_a_negative_length_in_a_graph_is_named():
    with pytest.raises(al.InputError, match="from 'a' to 'b' has length -1"):
        al.Problem.from_network(nx.Graph([("a", "b", {"length": -1})]), ["a"], ["b"], capacity=1)


def test_ids_are_nodes_where_nothing_has_coordinates(write):
    roads, providers = write("r.csv", "from,to,length\n7,8,5\n8,9,2\n"), write("p.csv", "id,capacity\n9,3\n")
    problem = al.read_problem(write("c.csv", "id\n8\n7\n"), providers, roads=roads)
    assert al.optimal(problem).total == 9
    with pytest.raises(al.InputError, match="no coordinates"):
        al.read_problem(write("c.csv", "id\nAda\nBen\n"), providers, roads=roads)
