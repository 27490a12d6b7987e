"""Rows that people keep among their costs, and that are no clients; rows that repeat, or are bad."""

import pytest

import allotment as al
from tests.reading.remedies import answers, pairs

HEAD, ITEMS = "part;Orr;Pike\n", "lamp;40;45\nfuse;90;85\ncable;210;230\n"
LEFT_OUT = {
    "a share of the total": ITEMS + "Summa;340;360\nArvonlisä;85;90\nTotalt;425;450\n",
    "a total under an unknown word": ITEMS + "Netto;340;360\nAlv;85;90\nMaksettava;425;450\n",
    "shipping": ITEMS + "Subtotal;340;360\nShipping;15;9\nTotal;355;369\n",
    "places by the total": ITEMS + "Total;340;360\nSija;1;2\n",
    "terms": ITEMS + "Total;340;360\nContact;Ms Orr;Mr Pike\n",
    "the least": ITEMS + "Lowest;40;45\n",
    "sections": "Light;;\nlamp;40;45\nfuse;90;85\nSubtotal;130;130\nWiring;;\ncable;210;230\nSubtotal;210;230\n",
    "sections with no totals": "Los 1;;\nlamp;40;45\nfuse;90;85\nLos 2;;\ncable;210;230\n",
    "a remark": ITEMS + "Delivered to site;;\n",
    "units": ";EUR;EUR\n" + ITEMS,
    "the header again": "lamp;40;45\n" + HEAD + "fuse;90;85\ncable;210;230\n",
}


@pytest.mark.parametrize("kind", LEFT_OUT)
def test_only_the_items_are_clients(kind, write):
    problem = al.read_problem(costs=write("t.csv", HEAD + LEFT_OUT[kind]), capacity=None)
    assert problem.client_ids.tolist() == ["lamp", "fuse", "cable"]
    assert any("left out" in note for note in problem.notes)


@pytest.mark.parametrize("text", [ITEMS + "wall plug;;\n", "plug;;\n" + ITEMS, ITEMS + "Max;210;230\n"])
def test_an_item_with_no_bids_and_a_client_called_max_stay(text, write):
    assert len(al.read_problem(costs=write("t.csv", HEAD + text), capacity=None).client_ids) == 4


def test_other_figures_under_the_total_are_asked_about(write):
    costs = write("t.csv", HEAD + ITEMS + "Total;340;360\nToimitus;12;7\n")
    assert [total for _, total in answers({"costs": costs, "capacity": None})] == [335, 342]


def test_a_total_of_quantity_times_price_is_no_client(write):
    costs = write("t.csv", "part,Orr,Pike,Qty\nlamp,40,45,3\nfuse,90,85,2\nTotal offer,300,305,\n")
    assert pairs(costs=costs, capacity=None) == ([("fuse", "Pike", 2), ("lamp", "Orr", 3)], 290)


def test_the_foot_of_a_tableau_needs_no_known_name(write):
    answer = [("X", "Ayr", 25), ("Y", "Ayr", 5), ("Y", "Rye", 20)], 175
    assert pairs(costs=write("t.csv", ",X,Y,Supply\nAyr,4,7,30\nRye,6,2,20\nKysyntä,25,25,\n")) == answer
    assert answers({"costs": write("t.csv", ",X,Y,Supply\nAyr,4,7,38\nRye,6,2,20\nKysyntä,25,25,\n")}) == [answer]


def test_a_client_may_be_named_once_for_its_group(write):
    costs = write("t.csv", "part,qty,vendor,price\nlamp,2,Orr,44\n,,Pike,40\nfuse,3,Orr,9\n,,Pike,11\n")
    assert pairs(costs=costs, capacity=None) == ([("fuse", "Orr", 3), ("lamp", "Pike", 2)], 107)


def test_a_stray_empty_name_is_not_filled_in(write):
    costs = write("t.csv", "part,vendor,price\nlamp,Orr,44\nlamp,Pike,40\nfuse,Orr,9\n,Pike,11\n")
    with pytest.raises(al.InputError, match="row 5, column part"):
        al.read_problem(costs=costs, capacity=None)


@pytest.mark.parametrize(
    "times",
    [
        ("2025-09-03 08:00", "2025-09-01 17:00", "2025-09-02 12:00"),
        ("02.10.2025 08:00", "29.09.2025 17:00", "30.09.2025 12:00"),
        ("9/14/2025 1:05 PM", "9/14/2025 11:40 AM", "9/13/2025 9:00 AM"),
    ],
)
@pytest.mark.parametrize(("which", "choice"), [("last", "Judo"), ("first", "Golf")])
def test_repeats_go_by_the_time_of_sending(times, which, choice, write):
    rankings = write("r.csv", "name,choice 1,Inviato\nIda,Judo,{}\nIda,Golf,{}\nUwe,Polo,{}\n".format(*times))
    options = {"rankings": rankings, "capacity": 1, "repeats": which}
    assert pairs(**options)[0] == [("Ida", choice, 1), ("Uwe", "Polo", 1)]
    assert any(f"the {which} row by Inviato" in note for note in al.read_problem(**options).notes)


def test_dates_that_could_be_read_either_way_do_not_decide(write):
    text = "Timestamp,name,choice 1\n2/3/2025 9:00,Ida,Judo\n3/2/2025 9:00,Ida,Golf\n"
    options = {"rankings": write("r.csv", text), "capacity": 1, "repeats": "last"}
    with pytest.raises(al.InputError, match="day or the month"):
        al.read_problem(**options)
    assert answers(options) == [([("Ida", "Golf", 1)], 1)]


@pytest.mark.parametrize("good", [0, 1])
def test_skipping_nearly_all_rows_stops(good, write, command):
    write("c.csv", "x,y,demand\n" + "0,1,2\n" * good + "0,1,-9\n" * 20)
    run = command("optimal", "-c", "c.csv", "-p", write("p.csv", "x,y,capacity\n0,0,5\n"), "--skip-bad-rows")
    assert (run.status, run.out) == (2, "")
    assert f"would leave {good} of the {20 + good} rows" in " ".join(run.err.split())


def test_inspect_shows_the_first_rows_when_reading_stops(write, command):
    write("t.csv", "part,Budget,Orr,Pike\nlamp,38,41,45\nfuse,97,96,92\n")
    run = command("inspect", "--costs", "t.csv")
    assert run.status == 2
    assert ["Budget", "38", "97"] in [line.split() for line in run.out.splitlines()]
    assert "--ignore Budget" in " ".join(run.err.split())
    assert command("inspect", "--costs", "t.csv", "--json")[:2] == (2, "")
