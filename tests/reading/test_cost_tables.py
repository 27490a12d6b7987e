"""Tables of costs as people keep them. Each has one right answer, worked out by hand."""

import polars as pl
import pytest

import allotment as al
from tests.reading.remedies import answers, pairs

AWARDS = [("Nagel", "Abt", 1), ("Niete", "Abt", 1), ("Stift", "Berg", 1)]
READ_WITH_NO_QUESTION = {
    "a line number": "Pos.;Artikel;Abt;Berg\n1;Nagel;7;9\n2;Stift;14;11\n3;Niete;19;23\n",
    "the names last": "Abt;Berg;Artikel\n7;9;Nagel\n14;11;Stift\n19;23;Niete\n",
    "remarks": "Artikel;Hinweis;Abt;Berg\nNagel;verzinkt;7;9\nStift;;14;11\nNiete;eilt;19;23\n",
    "words for no offer": "Artikel;Abt;Berg;Carl\nNagel;7;kein Angebot;8\nStift;k.A.;11;–\nNiete;19;23;entfällt\n",
    "one unit": "Artikel;Abt;Berg\nNagel;7 kg;9 kg\nStift;14 kg;11 kg\nNiete;19 kg;23 kg\n",
    "one currency": "Artikel;Abt;Berg\nNagel;7,00 €;9,00 €\nStift;14,00 €;11,00 €\nNiete;19,00 €;23,00 €\n",
    "durations": "van,Abt,Berg\nNagel,0:07:00,0:09:00\nStift,1:14:00,0:11:00\nNiete,0:19:00,0:23:00\n",
    "two units of time": "van,Abt,Berg\nNagel,7 min,9 min\nStift,2 h,11 min\nNiete,19 min,23 min\n",
    "a footnote": "Artikel;Abt;Berg\nNagel;7;9\nStift;14;11\nNiete;19;23\n\nQuelle: Einkauf\n* ohne Steuer\n",
    "a total": "Artikel;Abt;Berg\nNagel;7;9\nStift;14;11\nNiete;19;23\nSumme;40;43\n",
    "spaces after separators": "part, firm, price\nNagel, Abt, 7\nStift, Berg, 11\nNiete, Abt, 19\nNagel, Berg, 9\n",
    "long, in another order": "prix;fournisseur;article\n7;Abt;Nagel\n11;Berg;Stift\n19;Abt;Niete\n9;Berg;Nagel\n",
}


@pytest.mark.parametrize("kind", READ_WITH_NO_QUESTION)
def test_an_ordinary_table_is_read(kind, write):
    assert pairs(costs=write("t.csv", READ_WITH_NO_QUESTION[kind]), capacity=None) == (AWARDS, 37)


def test_numbers_are_joined_to_ids_and_never_to_rows(write):
    clients, providers = write("c.csv", "Bedarf;Zone\n6;2\n1;1\n"), write("p.csv", "Lager;Kapazität\n2;1\n1;6\n")
    costs = write("t.csv", "von;nach;Minuten\n1;1;5\n1;2;1\n2;1;2\n2;2;8\n")
    assert pairs(clients=clients, providers=providers, costs=costs) == ([("1", "2", 1), ("2", "1", 6)], 13)


def test_a_long_table_of_numbers_is_not_wide(write):
    costs = write("t.csv", "u,v,w\n31,4,6\n31,9,2\n47,4,3\n47,9,8\n")
    assert ([("31", "9", 1), ("47", "4", 1)], 5) in answers({"costs": costs, "capacity": 1})


@pytest.mark.parametrize("heading", ["Lowest", "Mínimo", "zz"])
def test_a_column_of_least_prices_is_no_provider(heading, write):
    rows = [(4, 6, 9), (8, 5, 7), (9, 8, 3), (2, 7, 6), (8, 1, 4), (7, 9, 5)]
    text = f"part,A,B,C,{heading}\n" + "".join(
        f"p{at},{a},{b},{c},{min(a, b, c)}\n" for at, (a, b, c) in enumerate(rows)
    )
    problem = al.read_problem(costs=write("t.csv", text), capacity=2)
    assert problem.provider_ids.tolist() == ["A", "B", "C"]
    assert any(heading in note for note in problem.notes)


def test_three_rows_are_too_few_to_tell_a_sum_from_a_provider(write):
    costs = write("t.csv", "job,Kim,Lou,Least\nmop,10,12,10\niron,22,20,20\ndust,15,16,15\n")
    assert sorted(total for _, total in answers({"costs": costs, "capacity": 1})) == [26, 45]


@pytest.mark.parametrize(
    "text",
    [
        ",X,Y,Angebot\nNord,4,7,30\nSüd,6,2,20\nBedarf,25,25,\n",
        ",Nord,Süd,Demand\nX,4,6,25\nY,7,2,25\nSupply,30,20,50\n",
    ],
)
def test_the_tableau_is_read_either_way_round(text, write):
    assert pairs(costs=write("t.csv", text)) == ([("X", "Nord", 25), ("Y", "Nord", 5), ("Y", "Süd", 20)], 175)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("part,A,B\nx,£4,$5\ny,£6,$2\n", "several currencies"),
        ("part,A (EUR),B (USD)\nx,4,5\ny,6,2\n", "several currencies"),
        ("part,A,B\nx,4 kg,5 km\ny,6 kg,2 km\n", "several units"),
        ("part,A,B\nx,4,#VALUE!\ny,6,2\n", "row 2, column B.*formula"),
        ("part,A,B\nx,4,1O\ny,6,2\n", "row 2, column B"),
    ],
)
def test_what_cannot_be_compared_stops(text, said, write):
    with pytest.raises(al.InputError, match=said):
        al.read_problem(costs=write("t.csv", text), capacity=1)


def test_a_free_line_among_prices_is_pointed_out(write):
    costs = write("t.csv", "part,A,B\nw,$310.00,$300.00\nx,$420.00,$0.00\ny,$160.00,$200.00\nz,$75.00,$80.00\n")
    assert any("row 3" in note for note in al.read_problem(costs=costs, capacity=None).notes)


def test_a_line_that_is_bid_twice_is_never_halved(write):
    text = "Item,Bidder,Qty,Price\nhose,A,2,5\nhose,B,2,6\ntap,A,1,9\ntap,B,1,8\nhose,A,2,7\nhose,B,2,4\n"
    with pytest.raises(al.InputError, match="hose"):
        al.read_problem(costs=write("t.csv", text), capacity=None)


def test_subtotals_go_and_a_firm_called_total_stays(write):
    text = "id;x;y;demand\na;0;1;12\nb;0;2;25\nZwischensumme Ost;;;37\n"
    text += "Total Gas;0;3;14\nc;0;4;3\nZwischensumme West;;;17\nGesamt;;;54\n"
    problem = al.read_problem(write("c.csv", text), pl.DataFrame({"x": [0], "y": [0]}), capacity=None)
    assert problem.client_ids.tolist() == ["a", "b", "Total Gas", "c"]


def test_every_unused_column_is_named_with_the_flag_for_it(write):
    clients = write("c.csv", "colour,y,x,hogares_2025,barrio\nred,1,0,30,Sol\nred,1,9,40,Mar\n")
    problem = al.read_problem(clients, pl.DataFrame({"x": [0], "y": [0]}), capacity=None)
    assert problem.client_ids.tolist() == ["Sol", "Mar"]
    assert problem.notes == (
        "c.csv: not used: colour, hogares_2025. If hogares_2025 is the demand, add --demand hogares_2025.",
    )


def test_a_name_in_two_unicode_forms_is_one_and_a_stray_full_stop_is_pointed_out(write):
    text = "part,firm,price\nx,Caf\u00e9,4\ny,Cafe\u0301,5\nx,Abt,6\ny,Abt.,7\n-----\n"
    problem = al.read_problem(costs=write("t.csv", text), capacity=1)
    assert problem.provider_ids.tolist() == ["Caf\u00e9", "Abt", "Abt."]
    assert any("'Abt', 'Abt.' look alike" in note for note in problem.notes)
