import shutil
from pathlib import Path

import numpy as np
import pytest

import allotment as al
from tests.reading.remedies import pairs

EXAMPLES, STORED = Path(__file__).parents[2] / "examples", Path(__file__).with_name("version-1")
ANSWER = [("bolt", "Acme", 3), ("bolt", "Brill", 1), ("nut", "Brill", 2), ("pin", "Brill", 5)], 163.5
JOBS = {
    "points": {"clients": "homes.csv", "providers": "schools.csv", "max_cost": 2.5, "carry": "all"},
    "costs": {"costs": "quotes.csv", "capacity": "unlimited"},
    "rankings": {"rankings": "choices.csv", "providers": "places.csv", "lottery": 7},
    "weights": {
        "clients": "applicants.csv",
        "providers": "flats.csv",
        "attributes": ["size", "rent:min"],
        "capacity": 1,
    },
}


@pytest.fixture
def stored(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(STORED, tmp_path / "job"))
    return Path("recipe.toml")


def edit(path, old, new):
    text = Path(path).read_text("utf-8")
    assert old in text
    Path(path).write_text(text.replace(old, new), "utf-8")


def test_a_recipe_of_version_1_opens_from_any_folder():
    assert pairs(recipe=STORED / "recipe.toml") == ANSWER


@pytest.mark.parametrize("job", JOBS)
def test_a_saved_recipe_repeats_the_job_after_a_move(job, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(EXAMPLES, tmp_path / "first"))
    Path("recipes").mkdir()
    first = al.stable(al.read_problem(**JOBS[job], save_recipe="recipes/job.toml"))
    monkeypatch.chdir(tmp_path)
    Path("first").rename("moved")
    again = al.stable(al.read_problem(recipe="moved/recipes/job.toml", save_recipe="moved/recipes/again.toml"))
    assert again.to_polars().equals(first.to_polars())
    assert Path("moved/recipes/again.toml").read_text("utf-8") == Path("moved/recipes/job.toml").read_text("utf-8")


def test_roads_have_a_recipe_too(write):
    files = {
        "roads": write("r.csv", "from,to,mins,oneway\na,b,2,yes\nb,c,3,\nc,a,10,\n"),
        "clients": write("c.csv", "id,node\nk,c\n"),
        "providers": write("p.csv", "id,node\nP,a\n"),
    }
    assert (
        pairs(**files, weight="mins", capacity=1, save_recipe="job.toml")
        == pairs(recipe="job.toml")
        == ([("k", "P", 1)], 10)
    )


def test_next_years_file_may_have_other_rows_a_longer_title_and_columns_in_another_order(stored):
    Path("next.csv").write_text("Bids\nAutumn\n\nBrill;Acme;Part;Lot size;Remarks;No.\n3;2;rod;1;;1\n5;9;cap;1;;2\n")
    assert pairs(recipe=stored, costs="next.csv") == ([("cap", "Brill", 1), ("rod", "Acme", 1)], 7)


@pytest.mark.parametrize(
    ("old", "new", "said"), [("Lot size", "Qty", "lacks Lot size"), ("Remarks", "Cole", "has Cole too")]
)
def test_columns_that_no_longer_fit_stop_it(old, new, said, stored):
    edit("bids.csv", old, new)
    with pytest.raises(al.InputError, match=f"bids.csv no longer fits the recipe: it {said}"):
        al.read_problem(recipe=stored)


def test_flags_and_edits_win(stored):
    assert pairs(recipe=stored, demand=1, capacity=None)[1] == 46.5
    edit(stored, "max_cost = 21", "max_cost = 19")
    assert pairs(recipe=stored)[1] == ANSWER[1] - 40


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("version = 1", "version = 2", "Upgrade"),
        ("version = 1", "", "is no recipe"),
        ("[costs]", "[costs", "not TOML"),
        ("[costs]", "[cost]", "no section"),
        ("max_cost", "maxcost", "maxcost: there is no such option"),
        ("demand =", "need =", "'need' is nothing that a recipe says"),
        ('"wide"', '"long"', r"\[costs\]: providers is no part"),
        ("header_row = 3", 'header_row = "3"', "Give a whole number"),
        ('"bids.csv"', '"gone.csv"', "gone.csv cannot be read"),
    ],
)
def test_a_bad_recipe_names_its_fault(old, new, said, stored):
    edit(stored, old, new)
    with pytest.raises(al.InputError, match=said):
        al.read_problem(recipe=stored)


def test_any_edit_gives_a_problem_or_a_message(stored):
    rng, lines = np.random.default_rng(0), stored.read_text("utf-8").splitlines()
    keys = [line.split(" = ")[0] for line in lines if " = " in line] + ["value", "demand_row", "sheet", "lottery", "id"]
    values = [line.split(" = ")[1] for line in lines if " = " in line] + ["[]", '""', "true", "-1", "0", "nan", "{}"]
    outcomes = set()
    for _ in range(250):
        edited, at = lines.copy(), rng.integers(2, len(lines))
        key = edited[at].split(" = ")[0] if rng.random() < 0.6 else rng.choice(keys)
        edited[at] = f"{key} = {rng.choice(values)}" if rng.random() < 0.8 else ""
        Path("edited.toml").write_text("\n".join(edited), "utf-8")
        try:
            outcomes.add(type(al.read_problem(recipe="edited.toml")))
        except al.InputError:
            outcomes.add(al.InputError)
    assert outcomes == {al.Problem, al.InputError}


def test_inspect_shows_parts_and_first_rows(command, stored):
    found = command("inspect", "--recipe", stored, "--json").json
    assert found["recipe"]["costs"]["providers"] == ["Acme", "Brill"]
    assert found["first_clients"][0] == {"id": "bolt", "demand": 4, "best": [["Acme", 10.5], ["Brill", 12]]}
    assert found["first_providers"] == [{"id": "Acme", "capacity": 3}, {"id": "Brill", "capacity": 20}]


def test_the_report_says_how_the_files_were_read(command, stored):
    assert command("optimal", "--recipe", stored, "--report", "page.html").status == 0
    assert all(words in Path("page.html").read_text("utf-8") for words in ("Lot size", "Remarks", "unused"))


def test_a_recipe_never_replaces_an_input(command, stored):
    assert command("inspect", "--recipe", stored, "--save-recipe", "bids.csv").status == 2
    assert pairs(recipe=stored) == ANSWER


def test_the_decimal_mark_is_kept_for_a_year_that_does_not_show_it(write):
    al.read_problem(costs=write("t.csv", "Teil\tOrr\tPike\nLampe\t12,5\t14\n"), capacity=1, save_recipe="r.toml")
    write("t.csv", "Teil\tOrr\tPike\nLampe\t1.200\t950\n")
    assert pairs(recipe="r.toml") == ([("Lampe", "Pike", 1)], 950)


def test_no_decimal_mark_is_kept_where_the_files_differ(write):
    clients, providers = write("c.csv", "x;y\n0,5;0\n"), write("p.csv", "x,y\n1.250,0\n")
    al.read_problem(clients, providers, capacity=1, save_recipe="r.toml")
    assert pairs(recipe="r.toml")[1] == 0.75
