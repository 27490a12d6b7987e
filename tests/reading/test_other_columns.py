"""Columns that people keep beside their costs, and that are no providers."""

import numpy as np
import pytest

import allotment as al
from tests.reading.remedies import answers, pairs

AWARDS = [("cable", "Orr", 1), ("fuse", "Pike", 1), ("lamp", "Orr", 1)], 343
PASSED_OVER = {
    "coordinates": "part,Orr,Pike,longitude,latitude\nlamp,41,45,4.9,12.3\nfuse,96,92,4.7,12.1\ncable,210,230,5,12\n",
    "outline numbers": "§,part,Orr,Pike\n2.9,lamp,41,45\n2.10,fuse,96,92\n3.1,cable,210,230\n",
    "a difference first": "part,Écart,Orr,Pike\nlamp,4,41,45\nfuse,-4,96,92\ncable,20,210,230\n",
    "spans": "part,Orr,,Pike,\n,Days,Bid,Days,Bid\nlamp,3,41,9,45\nfuse,8,96,2,92\ncable,5,210,4,230\n",
    "percentages": "part,Orr,Pike,moms\nlamp,41,45,25%\nfuse,96,92,12%\ncable,210,230,25%\n",
    "remarks with figures": "part,Orr,Pike,Notes\nlamp,41,45,3 boxes\nfuse,96,92,\ncable,210,230,\n",
    "a telling total": "part,Orr,Pike,Summe\nlamp,41,45,86\nfuse,96,92,188\ncable,210,230,440\n",
}
ASKED_ABOUT = {
    "a rank for each": "part,Orr,Orr rang,Pike,Pike rang\nlamp,41,1,45,2\nfuse,96,2,92,1\ncable,210,1,230,2\n",
    "an unknown measure": "part,Orr,Orr vt,Pike,Pike vt\nlamp,41,3,45,5\nfuse,96,8,92,2\ncable,210,6,230,9\n",
    "another unit": "part,Orr,Pike,Largo (km)\nlamp,41,45,39.5\nfuse,96,92,70.5\ncable,210,230,199.5\n",
    "axes": "part,x,y,Orr,Pike\nlamp,3,1.5,41,45\nfuse,8.5,2,96,92\ncable,6,4.5,210,230\n",
    "an estimate": "part,Raming,Orr,Pike\nlamp,40,41,45\nfuse,90,96,92\ncable,200,210,230\n",
    "a difference": "part,Orr,Pike,zz\nlamp,41,45,4\nfuse,96,92,-4\ncable,210,230,20\n",
    "a difference in percent": "part,Orr,Pike,zz\nlamp,41,45,9.8\nfuse,96,92,-4.2\ncable,210,230,9.5\n",
    "figures that go their own way": "part,zz,Orr,Pike\nlamp,7.5,41,45\nfuse,0.4,96,92\ncable,2.25,210,230\n",
}


@pytest.mark.parametrize("kind", PASSED_OVER)
def test_a_column_that_is_plainly_no_cost_is_passed_over(kind, write):
    assert pairs(costs=write("t.csv", PASSED_OVER[kind]), capacity=None) == AWARDS


@pytest.mark.parametrize("kind", ASKED_ABOUT)
def test_a_column_unlike_its_neighbours_is_asked_about(kind, write):
    options = {"costs": write("t.csv", ASKED_ABOUT[kind]), "capacity": None}
    with pytest.raises(al.InputError, match="--include"):
        al.read_problem(**options)
    assert AWARDS in answers(options)


def test_the_price_is_taken_from_several_columns_for_each_provider(write):
    costs = write(
        "t.csv", "del;Pris Orr;Dagar Orr;Pris Pike;Dagar Pike\nlamp;41;3;45;9\nfuse;96;8;92;2\ncable;210;5;230;4\n"
    )
    assert pairs(costs=costs, capacity=None)[1] == 343
    assert pairs(costs=costs, providers=write("p.csv", "firm,capacity\nPike,3\nOrr,3\n")) == AWARDS


def test_bidders_span_their_unit_prices_and_totals(write):
    text = (
        "Tender 7;;;;;\n;;Orr;;Pike;\nPost;Aantal;Som;Per stuk;Som;Per stuk\nlamp;2;82;41;90;45\nfuse;3;288;96;276;92\n"
    )
    options = {"costs": write("t.csv", text), "capacity": None}
    assert pairs(**options, save_recipe="r.toml") == ([("fuse", "Pike", 3), ("lamp", "Orr", 2)], 358)
    assert pairs(recipe="r.toml") == pairs(**options)


def test_a_quantity_shows_by_having_nothing_to_do_with_the_prices(write):
    rng = np.random.default_rng(3)
    quantity, prices = (
        rng.integers(1, 200, 30),
        (rng.uniform(20, 300, (30, 1)) * rng.uniform(0.8, 1.25, (30, 4))).round(2),
    )
    rows = [f"p{at},{','.join(map(str, prices[at]))},{quantity[at]}\n" for at in range(30)]
    options = {"costs": write("t.csv", "part,Orr,Pike,Quin,Roe,Kogus\n" + "".join(rows)), "capacity": None}
    assert answers(options)[0][1] == pytest.approx(quantity @ prices.min(axis=1))


@pytest.mark.parametrize(
    "text",
    [
        "job,East Mon,East Tue,West Mon,West Tue\na,4,9,30,7\nb,12,3,8,20\nc,6,15,2,11\n",
        "van,Quay,Mill,Moor,Fen\na,5.2,5.5,5.1,38.5\nb,14.1,13.6,14.4,31.2\nc,9.3,9.9,9.5,36.4\n",
        "van,W,E,N,S\na,7,5,10,9\nb,3,8,20,21\n",
    ],
    ids=["slots", "a far depot", "points of the compass"],
)
def test_providers_that_only_look_odd_stay(text, write):
    assert len(al.read_problem(costs=write("t.csv", text), capacity=1).provider_ids) == 4


def test_rows_that_are_headed_as_suppliers_are_asked_about(write):
    costs = write("t.csv", "Fornitore,lamp,fuse,cable\nOrr,41,96,210\nPike,45,92,230\n")
    turned, as_it_lies = answers({"costs": costs, "capacity": None})
    assert (turned, as_it_lies[1]) == (AWARDS, 86)


def test_whoever_names_a_price_is_the_provider(write):
    costs = write("t.csv", "Contractor,Work,Price\nOrr,lamp,41\nPike,fuse,92\nOrr,fuse,96\nOrr,cable,210\n")
    assert pairs(costs=costs, capacity=None) == AWARDS


def test_a_lane_is_its_origin_and_destination(write):
    costs = write("t.csv", "Carrier,From,To,Rate\nOrr,Ayr,Rye,7\nPike,Ayr,Rye,9\nPike,Ayr,Ely,4\n")
    assert pairs(costs=costs, capacity=None) == ([("Ayr Ely", "Pike", 1), ("Ayr Rye", "Orr", 1)], 11)


def test_two_repeating_ids_make_a_table_long_and_a_rank_is_no_cost(write):
    text = "Label,HomeID,ShopID,ShopRank,Walk\np,4,8,2,6.5\nq,4,9,1,2.5\nr,5,8,1,3\ns,5,9,2,7\n"
    assert pairs(costs=write("t.csv", text), capacity=1) == ([("4", "9", 1), ("5", "8", 1)], 5.5)


@pytest.mark.parametrize("heading", ["Est. quantity", "Miktar", "数量"])
def test_a_quantity_is_the_demand_in_a_long_table(heading, write):
    costs = write("t.csv", f"part,vendor,{heading},price\nlamp,Orr,4,41\nlamp,Pike,4,45\nfuse,Pike,2,92\n")
    assert pairs(costs=costs, capacity=None)[1] == 348


def test_pupils_are_counted_only_where_they_are_not_numbered(write):
    providers = write("p.csv", "x,y,capacity\n0,0,99\n")
    counted, numbered = "Dorf,Schüler,x,y\nAu,12,0,1\nBerg,31,1,1\n", "Name,Schüler,x,y\nUte,12,0,1\nJan,31,1,1\n"
    assert [al.read_problem(write("c.csv", text), providers).demand.sum() for text in (counted, numbered)] == [43, 2]


def test_places_that_are_partly_taken_are_asked_about(write):
    providers = write("p.csv", "ward,x,y,beds,occupied,free\nA,0,0,9,8,1\nB,5,0,9,2,7\n")
    found = answers({"clients": write("c.csv", "x,y,demand\n0,0,3\n"), "providers": providers})
    assert [total for _, total in found] == [10, 0]


@pytest.mark.parametrize(
    "row", ['"1,041円","1,045円"', "1041*,1045 †", '"1041,-","1.045,-"', "PT17H21M,PT1045M", "1041分,1045分"]
)
def test_costs_are_read_as_people_write_them(row, write):
    assert pairs(costs=write("t.csv", f"part,Orr,Pike\nlamp,{row}\n"), capacity=1) == ([("lamp", "Orr", 1)], 1041)


def test_ids_that_lost_their_zeros_are_pointed_out(write):
    clients, costs = write("c.csv", "plz,demand\n04109,1\n01067,1\n"), write("t.csv", "plz,A,B\n4109,3,5\n1067,6,2\n")
    with pytest.raises(al.InputError, match="Did you mean '04109'"):
        al.read_problem(clients, costs=costs, capacity=1)


def test_a_count_that_differs_among_a_clients_rows_is_no_demand(write):
    costs = write("t.csv", "part,vendor,price,antal\nlamp,Orr,41,6\nlamp,Pike,45,9\nfuse,Pike,92,2\n")
    assert pairs(costs=costs, capacity=None)[1] == 133
