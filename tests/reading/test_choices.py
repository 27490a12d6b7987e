"""Ranked choices as offices and forms export them. Ida wants Jazz and Ole wants Judo, unless a test says otherwise."""

import pytest

import allotment as al
from tests.reading.remedies import answers, pairs

RIGHT = [("Ida", "Jazz", 1), ("Ole", "Judo", 1)], 2
READ_WITH_NO_QUESTION = {
    "a present place": "Name;bisheriger Kurs;Erstwunsch;Zweitwunsch\nIda;Judo;Jazz;Judo\nOle;Jazz;Judo;Jazz\n",
    "choices out of order": "Horodateur,Nom,Deuxième choix,Premier choix\n"
    "01/03/2026 9:14,Ida,Judo,Jazz\n01/03/2026 9:20,Ole,Jazz,Judo\n",
    "a form's grid": "Name,Order [Judo],Order [Jazz]\nIda,2nd,1st\nOle,1st,2nd\n",
    "a grid with a year": "pupil,Judo,Jazz,Age\nIda,2,1,1\nOle,1,2,1\n",
    "blanks in words": "pupil,choice 1,choice 2,choice 3\nIda,Jazz,n/a,-\nOle,Judo,0,none\n",
    "a list in a cell": "Name,Your order\nIda,Jazz;Judo;\nOle,Judo;Jazz;\n",
    "long, with ranks under any heading": "kid,club,nth\nIda,Judo,2\nIda,Jazz,1\nOle,Jazz,2\nOle,Judo,1\n",
}


@pytest.fixture
def clubs(write):
    return write("p.csv", "places,club\n1,Judo\n1,Jazz\n")


@pytest.mark.parametrize("kind", READ_WITH_NO_QUESTION)
def test_an_ordinary_export_is_read(kind, write, clubs):
    assert pairs(rankings=write("r.csv", READ_WITH_NO_QUESTION[kind]), providers=clubs) == RIGHT


def test_a_column_of_merit_is_asked_about_only_where_providers_choose(write, clubs):
    options = {"rankings": write("r.csv", "kid,Rang,choice 1\nIda,2,Jazz\nOle,1,Jazz\n"), "providers": clubs}
    assert pairs(**options)[1] == 1
    with pytest.raises(al.InputError, match="--priority Rang"):
        pairs(al.stable, **options)
    assert answers(options, al.stable)[0] == ([("Ole", "Jazz", 1)], 1)


def test_stars_are_never_taken_for_ranks_in_silence(write):
    options = {"rankings": write("r.csv", "kid,Judo,Jazz\nIda,1,5\nOle,4,2\n"), "capacity": 1}
    with pytest.raises(al.InputError, match="--maximize"):
        al.read_problem(**options)
    assert pairs(**options, maximize=True)[0] == RIGHT[0]


def test_choices_by_number_are_ids_and_not_rows(write):
    providers = write("p.csv", "seats,topic\n1,2\n2,1\n")
    rankings = write("r.csv", "kid,choice 1,choice 2\nIda,2,1\nOle,1,2\nPia,1,2\n")
    assert pairs(rankings=rankings, providers=providers) == ([("Ida", "2", 1), ("Ole", "1", 1), ("Pia", "1", 1)], 3)


@pytest.mark.parametrize(("repeats", "place"), [("first", "Judo"), ("last", "Jazz")])
def test_a_form_sent_twice_counts_once(repeats, place, write):
    options = {"rankings": write("r.csv", "Name,Choice 1\nIda,Judo\nOle,Judo\nIda,Jazz\n"), "capacity": 2}
    with pytest.raises(al.InputError, match=r"Ida.*--repeats"):
        al.read_problem(**options)
    assert pairs(**options, repeats=repeats)[0] == [("Ida", place, 1), ("Ole", "Judo", 1)]


def test_names_in_two_columns_are_one_id(write):
    text = "Nachname;Vorname;Wahl 1\nSum;Ida;Jazz\nRoth;Ida;Judo\nSum;Ole;Judo\n"
    problem = al.read_problem(rankings=write("r.csv", text), capacity=2)
    assert problem.client_ids.tolist() == ["Ida Sum", "Ida Roth", "Ole Sum"]


def test_a_pupil_called_sum_is_kept(write):
    rankings = write("r.csv", "kid,choice 1,choice 2\nIda,1,2\nOle,1,2\nSum,2,4\n")
    assert al.read_problem(rankings=rankings, layout="choices", capacity=1).client_ids.tolist()[-1] == "Sum"


def test_the_size_of_a_party_is_its_demand(write):
    options = {"rankings": write("r.csv", "name,guests,first,second\nIda,3,Sat,Sun\nOle,1,Sat,Sun\n"), "capacity": 3}
    assert [total for _, total in answers(options)] == [5, 2]


def test_somebody_who_never_answered_is_listed(write, clubs):
    roll, rankings = write("c.csv", "kid\nIda\nOle\nPia\n"), write("r.csv", "kid,choice 1\nOle,Judo\nIda,Jazz\n")
    assert al.optimal(al.read_problem(roll, clubs, rankings=rankings)).unserved.tolist() == [0, 0, 1]
