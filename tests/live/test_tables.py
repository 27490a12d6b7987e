from itertools import count

import numpy as np
import pandas as pd
import polars as pl
import pytest

import allotment as al
from tests.live.faults import cut_short
from tests.live.test_live import pairs_of

IDS = {"client_ids": ["ann", "bo"], "provider_ids": ["A", "B"]}


def table(objective="optimal", **options):
    return al.Live(al.Problem.from_costs([[1, 2], [1, 9]], capacity=1, **IDS, **options), objective)


def street(objective="optimal"):
    ends = {"from": [*"abcd"], "to": [*"bcde"], "x1": [0, 100, 200, 300], "x2": [100, 200, 300, 400]}
    roads = pl.DataFrame(ends | {"y1": 0, "y2": 0, "length": 100})
    return al.Live(al.Problem.from_network(roads, {"ann": "b"}, {"A": "a", "E": "e"}, capacity=1), objective)


@pytest.mark.parametrize("costs", [[None, 3], [np.nan, 3], {"B": 3}, pd.Series({"B": 3, "A": np.inf})])
def test_costs_are_given_in_turn_or_by_id(costs):
    live = table()
    live.remove_client("ann")
    live.add_client("cy", costs)
    assert live.commit() == [("ann", "B", None, 1), ("cy", None, "B", 1)]
    assert live.result().total == 4


def test_where_a_row_and_a_column_cross_the_later_event_holds():
    live = table()
    live.add_client("cy", [5, 5])
    live.add_provider("C", {"cy": 7}, 1)
    live.add_client("di", [5, 5, 6])
    live.move_provider("A", [1, 1, None, 4])
    live.commit()
    assert live.result().problem.source.matrix().tolist() == [[1, 2, np.inf], [1, 9, np.inf], [np.inf, 5, 7], [4, 5, 6]]


@pytest.mark.parametrize(
    ("make", "event", "message"),
    [
        (table, ("add_client", "cy", [1]), "1 costs, for 2 providers"),
        (table, ("add_client", "cy", ["1", "2"]), "not all numbers"),
        (table, ("add_client", "cy", [None, "2"]), "not all numbers"),
        (table, ("add_client", "cy", {"C": 1}), "no provider 'C'"),
        (table, ("add_client", "cy", [1, 1e200]), "To forbid a pair"),
        (table, ("move_client", "ann", {"A": 1}), "out of its reach"),
        (table, ("move_provider", "B", {"bo": 1}), "out of its reach"),
        (lambda: table(maximize=True), ("set_max_cost", "A", 1), "these are scores"),
        (street, ("add_client", "cy", "z"), "no node 'z'"),
        (street, ("add_client", "cy", [1, 2, 3]), "2 finite numbers"),
        (street, ("add_client", "cy", [0, 90_000]), "far outside the roads"),
    ],
)
def test_a_batch_with_a_bad_event_is_refused_whole(make, event, message):
    before = pairs_of((live := make()).result())
    live.pin_client("ann")
    getattr(live, event[0])(*event[1:])
    with pytest.raises(al.InputError, match=f"Event 2 .*{message}"):
        live.commit()
    assert pairs_of(live.result()) == before


def test_a_point_goes_to_the_nearest_node_and_the_result_is_by_road():
    live = street()
    live.add_client("bo", [30, 10])
    assert live.commit() == [("ann", "A", "E", 1), ("bo", None, "A", 1)]
    assert live.result().value.tolist() == [300, 0]
    assert live.result().problem.source.as_network()


def test_a_table_that_would_not_fit_is_refused():
    from scipy.sparse import eye_array

    with pytest.raises(al.InputError, match=r"every pair.*Solve afresh"):
        al.Live(al.Problem.from_costs(eye_array(500_000), capacity=1), "optimal")


@pytest.mark.parametrize("objective", ["stable", "optimal"])
def test_a_commit_that_is_cut_short_leaves_the_table_as_it_was(objective):
    def with_a_batch():
        live = table(objective)
        live.move_provider("B", [0, -1])
        live.move_client("ann", [4, 4])
        return live

    changes = with_a_batch().commit()
    for line in count(0, 9):
        live = with_a_batch()
        with cut_short(line):
            live.commit()
        if live.commits:
            break
        assert live.result().problem.source.matrix().tolist() == [[1, 2], [1, 9]]
        assert live.commit() == changes
    assert line > 100


@pytest.mark.parametrize("rule", [{"pair_limit": 1}, {"whole": True}])
def test_a_rule_that_only_a_later_demand_would_meet_is_refused(rule):
    with pytest.raises(al.InputError, match="Live cannot keep"):
        al.Live(al.Problem.from_costs([[1, 2]], capacity=2).with_rules(**rule), "optimal")
