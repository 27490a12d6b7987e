import pytest

import allotment as al

BEST = [("a", "Y", 1, 2.0), ("b", "X", 1, 2.0)]


@pytest.mark.parametrize(
    "text",
    [
        "client,provider,cost\na,X,1\na,Y,2\nb,X,2\nb,Y,100\n",
        "price,Supplier,Item\n1,X,a\n2,Y,a\n2,X,b\n2,X,b\n",
        "who,where,how far\na,X,1\na,Y,2\nb,X,2\nb,Y,\n",
        ",X,Y\na,1,2\nb,2,\n",
        "job;X;Y\na;1,0;2\nb;2;inf\n",
    ],
)
def test_long_and_wide_tables_give_the_same(write, text):
    problem = al.read_problem(costs=write("costs.csv", text), capacity=1)
    assert al.optimal(problem).to_polars().rows() == BEST


def test_amounts_come_from_the_table_or_from_the_sides(write):
    long = write("long.csv", "store,tract,distance,demand\nX,a,1,2\nY,a,2,2\nX,b,2,1\n")
    tableau = write("wide.csv", ",X,Y,demand\na,1,2,2\nb,2,,1\ncapacity,2,5,\n")
    stores = write("stores.csv", "name,capacity\nY,5\nx ,2\nZ,9\n")
    for problem in al.read_problem(costs=long, providers=stores), al.read_problem(costs=tableau):
        assert (al.optimal(problem).served, al.optimal(problem).total) == (3, 5)
    assert "'X' was taken for 'x '" in al.read_problem(costs=long, providers=stores).notes[0]


def test_scores_are_maximised(command, write):
    found = command("optimal", "--costs", write("s.csv", "1,2\n2,100\n"), "--capacity", 1, "--maximize", "--json").json
    assert (found["total"], found["worst"], found["measure"]) == (101, 1, "score")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (
            "client,provider,cost\na,X,1\nb,X,1\na,X,2\n",
            {},
            "rows 2 and 4, column cost: 'a' with 'X' is listed at both 1 and 2",
        ),
        ("client,provider,cost,demand\na,X,1,5\na,Y,1,6\n", {}, "rows 2 and 3, column demand: 'a' has two values"),
        ("client,provider,cost\na,X,cheap\n", {}, "row 2, column cost: the cost is 'cheap'"),
        ("client,provider,cost\n,X,1\n", {}, "row 2, column client: the client is empty"),
        ("id,X,Y,Z\na,1,2,3\na,2,3,4\n", {}, "rows 2 and 3: 'a' stands there twice"),
        ("id,X,Y\na,1,2\n", {"metric": "euclidean"}, "--metric applies only to coordinates"),
        ("id,X,Y\na,1,2\n", {"roads": "r.csv"}, "--costs and --roads each say"),
        ("id,Oka\na,1\n", {"providers": {"id": ["Oak"]}}, r"Did you mean 'Oak'\?"),
    ],
)
def test_bad_tables_are_named(write, text, options, message):
    with pytest.raises(al.InputError, match=message):
        al.read_problem(costs=write("costs.csv", text), capacity=1, **options)
