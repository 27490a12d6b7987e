"""Rules from files, wherever their columns stand."""

import polars as pl
import pytest

import allotment as al
from tests.reading.remedies import pairs

TIMES = "van,Nord,Sud\nv1,1,5\nv2,2,4\n"
BOTH_NORTH, SPLIT, CROSSED = (
    [("v1", one, 1), ("v2", other, 1)] for one, other in (("Nord", "Nord"), ("Nord", "Sud"), ("Sud", "Nord"))
)


@pytest.mark.parametrize(
    ("files", "options", "right"),
    [
        ({"providers": "depot,least\nSud,1\nNord,\n"}, {"minimum": "least"}, SPLIT),
        ({}, {"minimum": "1"}, SPLIT),
        (
            {"costs": "van,depot,least,time\nv1,Nord,0,1\nv1,Sud,1,5\nv2,Nord,0,2\nv2,Sud,1,4\n"},
            {"minimum": "least"},
            SPLIT,
        ),
        ({"costs": "van,miss,Nord,Sud\nv1,9,1,5\nv2,1,2,4\n"}, {"unserved_cost": "miss"}, SPLIT[:1]),
        ({"forbid": "where,who,why\nNord,v1,too tall\n"}, {}, CROSSED),
        ({"forbid": "v1,Nord\nv2,Sud\n"}, {}, CROSSED),
        ({"forbid": "client,provider\n"}, {}, BOTH_NORTH),
        ({"require": "client,provider,amount,cost\nv1,Sud,1,5\nv2,,1,\n"}, {}, CROSSED),
        ({"costs": "van,home,Nord,Sud\nv1,Nord,1,5\nv2,,2,4\n"}, {"different": "home"}, CROSSED),
        (
            {
                "clients": "van,fuel,size\nv2,gas,S\nv1,gas,L\n",
                "providers": "depot,size,fuel\nNord,S,gas\nSud,S|L,gas\n",
            },
            {"same": ["fuel", "size"]},
            CROSSED,
        ),
        ({"providers": "depot,owner\nNord,Kim\nSud,Lee\n", "groups": "owner,limit\nKim,1\nLee,5\n"}, {}, SPLIT),
    ],
)
def test_a_rule_is_read_and_its_recipe_repeats_it(files, options, right, write):
    paths = {option: write(f"{option}.csv", text) for option, text in ({"costs": TIMES} | files).items()}
    assert pairs(**paths, **options, capacity=2, save_recipe="job.toml")[0] == right
    assert pairs(recipe="job.toml")[0] == right


def test_a_rule_can_be_added_to_a_recipe(write):
    pairs(costs=write("t.csv", TIMES), capacity=2, save_recipe="job.toml")
    assert pairs(recipe="job.toml", forbid=write("f.csv", "van,depot\nv1,Nord\n"))[0] == CROSSED


@pytest.mark.parametrize(
    ("files", "options", "said"),
    [
        ({"forbid": "van,depot\nv1,Nord\nv2,Sued\n"}, {}, "forbid.csv, row 3, column depot.*Did you mean 'Sud'"),
        (
            {"forbid": "van,depot\nv2,Sud\n", "require": "van,depot\nv1,Sud\nv2,Sud\n"},
            {},
            "require.csv, row 3.*forbidden too",
        ),
        ({"providers": "depot,least\nNord,1\nSud,3\n"}, {"minimum": "least"}, "row 3, column least.*over the capacity"),
        ({"require": "van,depot,x\nv1,Sud,1\n"}, {}, "column x: it could be the least amount"),
        ({"forbid": "van,depot,barred\nv1,Nord,no\nv2,Sud,yes\n"}, {}, "add --where .barred=yes"),
        ({"forbid": "van,avoid 1,avoid 2\nv1,Nord,\nv2,Sud,Nord\n"}, {}, "avoid [12]: it names providers too"),
        ({}, {"same": "fuel"}, "column 'fuel', which the clients do not have"),
        ({}, {"minimum": "least"}, "no column 'least', which --minimum names"),
        (
            {"costs": "1,5\n2,4\n", "forbid": "client,provider\n1,2\n"},
            {"clients": pl.DataFrame({"demand": [1, 1]})},
            "no ids to match",
        ),
    ],
)
def test_a_bad_rule_names_its_place(files, options, said, write):
    paths = {option: write(f"{option}.csv", text) for option, text in ({"costs": TIMES} | files).items()}
    with pytest.raises(al.InputError, match=said):
        al.read_problem(**paths, **options, capacity=2)


def test_work_in_parts_refuses_a_rule(write):
    pl.DataFrame({"x": [0.0, 1], "y": [0.0, 1]}).write_parquet("c.parquet")
    with pytest.raises(al.InputError, match=r"cannot keep to --unserved-cost.*Solve in memory"):
        al.solve_in_parts("optimal", clients="c.parquet", providers="c.parquet", capacity=2, unserved_cost=1)
