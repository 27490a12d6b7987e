"""Wishes as forms and people write them: places in words, marks, and choices with no numbers."""

import pytest

import allotment as al
from tests.reading.remedies import answers, pairs

PLACED = [("Ida", "Judo", 1), ("Uwe", "Golf", 1)]
WITH_OR_WITHOUT_PROVIDERS = {
    "Dutch places": "Naam,Sport [Golf],Sport [Judo]\nIda,Tweede keuze,Eerste keuze\nUwe,Eerste keuze,Tweede keuze\n",
    "numbered places": "Nome,Golf,Judo\nIda,2a scelta,1a scelta\nUwe,1a scelta,2a scelta\n",
    "glossed places": "Name,Golf,Judo\nIda,2 (least liked),1 (most liked)\nUwe,1 (most liked),2 (least liked)\n",
    "stars": "Name,Golf,Judo\nIda,★☆☆,★★★\nUwe,★★☆,★☆☆\n",
    "ticks": "Name,Golf,Judo\nIda,,✓\nUwe,✓,\n",
    "answers": "Name,Golf,Judo\nIda,vielleicht,ja\nUwe,ja,nein\n",
    "the fallback first": "Name,Ersatz,Wunsch\nIda,Golf,Judo\nUwe,Judo,Golf\n",
    "a favourite and a second": "Name,Favourite,2nd choice\nIda,Judo,Golf\nUwe,Golf,Judo\n",
    "a class beside ranks": "Nom,Niveau,Golf,Judo\nIda,Seconde,2,1\nUwe,Première,1,2\n",
    "ordinals out of order": "Nimi,Toinen toive,Ensimmäinen toive\nIda,Golf,Judo\nUwe,Judo,Golf\n",
    "an ideographic comma": "Name,希望\nIda,Judo、Golf\nUwe,Golf、Judo\n",
    "a word for no choice": "Name,choice 1,choice 2\nIda,Judo,brak\nUwe,Golf,brak\n",
}


@pytest.fixture
def providers(write):
    return write("p.csv", "club,capacity\nGolf,1\nJudo,1\n")


@pytest.mark.parametrize("kind", WITH_OR_WITHOUT_PROVIDERS)
def test_a_form_is_read(kind, write, providers):
    rankings = write("r.csv", WITH_OR_WITHOUT_PROVIDERS[kind])
    assert pairs(rankings=rankings, providers=providers)[0] == PLACED
    assert pairs(rankings=rankings, capacity=1, save_recipe="r.toml")[0] == PLACED
    assert pairs(recipe="r.toml")[0] == PLACED


def test_headings_may_repeat_the_question(write, providers):
    rankings = write("r.csv", "Name,Deine Wahl: Golf,Deine Wahl: Judo\nIda,2,1\nUwe,1,2\n")
    assert pairs(rankings=rankings, providers=providers)[0] == PLACED
    assert al.read_problem(rankings=rankings, capacity=1).provider_ids[0] == "Deine Wahl: Golf"


def test_a_cross_among_ranks_is_no_first_choice(write, providers):
    with pytest.raises(al.InputError, match="'x'"):
        al.read_problem(rankings=write("r.csv", "Name,Golf,Judo\nIda,x,1\nUwe,x,1\n"), providers=providers)


def test_questions_of_yes_and_no_beside_a_list_are_no_grid(write):
    rankings = write("r.csv", "Name,choice 1,Paid,Swims\nIda,Judo,yes,no\nUwe,Golf,yes,yes\n")
    assert pairs(rankings=rankings, capacity=1)[0] == PLACED


def test_names_under_a_heading_that_is_no_wish_are_asked_about(write, providers):
    options = {"rankings": write("r.csv", "Name,Ifjol,Favorit\nIda,Golf,Judo\nUwe,Judo,Golf\n"), "providers": providers}
    with pytest.raises(al.InputError, match="column Ifjol"):
        al.read_problem(**options)
    assert answers(options)[0][0] == PLACED


def test_a_choice_may_give_both_code_and_name(write, providers):
    rankings = write("r.csv", "Name,choice 1\nIda,Judo: Tuesdays\nUwe,Golf: Fridays\n")
    assert pairs(rankings=rankings, providers=providers)[0] == PLACED


def test_numbers_under_numbered_headings_may_be_choices(write):
    rankings = write("r.csv", "Kennung,K1,K2\n701,34,31\n702,31,38\n703,38,34\n")
    assert ([("701", "34", 1), ("702", "31", 1), ("703", "38", 1)], 3) in answers({"rankings": rankings, "capacity": 1})


def test_priority_may_be_in_letters(write, providers):
    rankings = write("r.csv", "Name,Priority class,choice 1,choice 2\nUwe,C,Judo,Golf\nIda,A,Judo,Golf\n")
    lowest_first, highest_first, _ = answers({"rankings": rankings, "providers": providers}, al.stable)
    assert lowest_first[0] == PLACED != highest_first[0]


def test_pupils_numbers_are_not_their_demand(write, providers):
    rankings = write("r.csv", "leerlingen,keuze 1\n41,Judo\n57,Golf\n")
    assert pairs(rankings=rankings, providers=providers)[0] == [("41", "Judo", 1), ("57", "Golf", 1)]
