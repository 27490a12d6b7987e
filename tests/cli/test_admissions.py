"""A round from files: criteria, reserves, the draw, later rounds, and what is said of them."""

import re
from pathlib import Path

import polars as pl
import pytest

import allotment as al
from tests.admissions import homes_of, lot

SCHOOLS = "school,x,y,capacity\nOak,0,0,2\nAsh,9,0,2\n"
PUPILS = (
    "pupil,band,score,x,y,sibling_at,group,choice 1,choice 2\n"
    "Al,2,60,2,0,Ash,,Oak,Ash\nBo,2,75,1,0,,,Oak,Ash\nCy,2,99,8,0,oak; Ash,,Oak,Ash\nDi,3,50,5,0,,rural,Oak,Ash\n"
    "Ed,1,10,3,4,,,Ash,\n"
)
FILES = "--rankings", "r.csv", "-p", "p.csv"


@pytest.fixture(autouse=True)
def files(write):
    write("r.csv", PUPILS)
    write("p.csv", SCHOOLS)
    write("q.csv", "school,category,places\nOak,rural,1\n")


def at(provider, **options):
    result = al.stable(problem := al.read_problem(**{"rankings": "r.csv", "providers": "p.csv"} | options))
    assert al.verify(problem, result).ok
    return " ".join(client for client, home in homes_of(result).items() if home == provider)


@pytest.mark.parametrize(
    ("priority", "taken"),
    [
        ("band,score:high", "Bo Cy"),
        ("band, score", "Al Bo"),
        (["band:high", "score:low"], "Al Di"),
        ("distance", "Al Bo"),
        ("sibling_at:here,distance", "Bo Cy"),
        ("score:high", "Bo Cy"),
    ],
)
def test_criteria_count_in_turn_wherever_they_stand(write, priority, taken):
    assert at("Oak", priority=priority) == taken
    pupils = pl.read_csv("r.csv")
    pupils.drop("choice 1", "choice 2").reverse().write_csv("c.csv")
    pupils.select("pupil", "choice 1", "choice 2").write_csv("lists.csv")
    assert sorted(at("Oak", priority=priority, clients="c.csv", rankings="lists.csv").split()) == taken.split()
    long = pupils.unpivot(["choice 1", "choice 2"], index=pupils.columns[:7], variable_name="rank", value_name="school")
    assert at("Oak", priority=priority, rankings=long.drop_nulls("school")) == taken


@pytest.mark.parametrize(
    ("cells", "ending", "taken"),
    [
        (["no", "Yes", "", "yes"], ":high", "Bo Di"),
        (["no", "Yes", "", "yes"], "", "Bo Di"),
        (["no", "Yes", "", "yes"], ":low", "Al Cy"),
        (["C", "A", "b", "D"], "", "Bo Cy"),
        (["2027-01-05", "2027-01-05 09:00", "2026-12-31T23:59:59", "2027-02-01"], "", "Al Cy"),
        (["0.8300000000000001", "0.9", "0.83", "0.1"], ":high", "Al Bo"),
    ],
)
def test_a_criterion_may_be_an_answer_a_letter_or_a_date(cells, ending, taken):
    rows = {"pupil": ["Al", "Bo", "Cy", "Di"], "it": cells, "band": [1, 1, 2, 2], "choice 1": ["Oak"] * 4}
    assert at("Oak", rankings=pl.DataFrame(rows), priority=f"it{ending},band") == taken
    problem = al.read_problem(rankings=pl.DataFrame(rows), providers="p.csv", priority=f"it{ending},band")
    assert all("Oak" in al.stable(problem).explain(name) for name in rows["pupil"])


def test_a_criterion_in_a_long_table_may_differ_by_choice(write):
    write("r.csv", "pupil,school,rank,distance,band\nAl,Oak,1,9,1\nAl,Ash,2,1,1\nBo,Oak,1,2,1\nCy,Ash,1,5,1\n")
    assert at("Ash", priority="band,distance", capacity=1) == at("Ash", priority="distance", capacity=1) == "Al"


def test_distance_goes_by_road_if_there_are_roads(write):
    write("roads.csv", "x1,y1,x2,y2,length\n0,0,1,0,50\n0,0,2,0,2\n0,0,8,0,9\n0,0,5,0,20\n0,0,9,0,9\n0,0,3,4,5\n")
    assert at("Oak", priority="distance", roads="roads.csv") == "Al Cy"


def test_cut_offs_and_explanations_speak_of_the_criteria(command, write):
    write("r.csv", "pupil,band,lat,lon,choice 1\nAl,2,51.51205,0,Oak\nBo,2,51.5145,0,Oak\nCy,1,51.6,0,Oak\n")
    write("p.csv", "school,lat,lon,capacity\nOak,51.5,0,2\n")
    flags = *FILES, "--priority", "band,distance"
    told = command("explain", "Bo", "--objective", "stable", *flags).out
    assert "The last place went to band 2, 1.34 km away; Bo has band 2, 1.61 km away." in " ".join(told.split())
    assert command("stable", *flags, "--json").json["cutoffs"] == {"Oak": "band 2, 1.34 km away"}
    assert command("stable", *flags, "-o", "out.xlsx", "--report", "out.html").status == 0
    assert pl.read_excel("out.xlsx", sheet_name="providers")["cutoff"].to_list() == ["band 2, 1.34 km away"]


@pytest.mark.parametrize("each", [False, True])
def test_the_lot_is_in_the_output_and_settles_the_tie(command, each):
    flags = *FILES, "--priority", "band", "--draw", "spring-27", *["--lottery-per-provider"] * each
    assert command("stable", *flags, "-o", "out.csv", "--waiting-lists", "wait.csv").status == 0
    for client, provider, own in pl.read_csv("out.csv").select("client", "provider", "lot").rows():
        assert own == (None if each and not provider else lot("spring-27", *[provider] * each, client))
    first, second, third = sorted(["Al", "Bo", "Cy"], key=lambda name: lot("spring-27", *["Oak"] * each, name))
    assert at("Oak", priority="band", draw="spring-27", lottery_per_provider=each).split() == sorted([first, second])
    waiting = pl.read_csv("wait.csv").filter(provider="Oak")
    assert waiting.select("position", "client", "priority").rows() == [(1, third, 2), (2, "Di", 3)]
    told = command("explain", third, "--objective", "stable", *flags).out
    assert all(lot("spring-27", *["Oak"] * each, name)[:8] in told for name in (second, third))


def test_a_waiting_list_is_in_the_providers_order():
    result = al.stable(al.read_problem(rankings="r.csv", providers="p.csv", priority="band,score:high"))
    assert (result.waiting_list("Oak"), result.waiting_list("Ash")) == (["Al", "Di"], ["Di"])


@pytest.mark.parametrize(
    "reserves",
    ["school,category,places\nOak,Rural,1\n", "seats,group,site\n1,rural,Oak\n", "school,rural\nOak,1\nAsh,\n"],
)
def test_reserves_in_any_usual_shape(write, reserves):
    assert at("Oak", priority="band,score:high", reserves=write("q.csv", reserves), category="group") == "Cy Di"


def test_a_recipe_repeats_the_round_and_serves_the_next(command, write):
    flags = (
        *FILES,
        "--priority",
        "sibling_at:here,distance",
        "--draw",
        "7",
        "--reserves",
        "q.csv",
        "--category",
        "group",
    )
    first = command("stable", *flags, "--save-recipe", "round.toml", "-o", "first.csv")
    assert (
        "rural took 1 of 1" in first.out and command("stable", "--recipe", "round.toml", "-o", "again.csv").status == 0
    )
    assert Path("first.csv").read_text() == Path("again.csv").read_text()
    assert command("inspect", "--recipe", "round.toml").status == 0
    before = homes_of(al.read_assignment(al.read_problem(recipe="round.toml"), "first.csv"))
    write("r.csv", PUPILS.replace("Cy,2,99,8,0,oak; Ash,,Oak,Ash", "Fi,1,99,9,0,Ash,,Ash,"))
    later = command("stable", "--recipe", "round.toml", "--after", "first.csv", "-o", "second.csv")
    assert "not in this round: Cy. Their places are free again" in " ".join(later.err.split())
    assert before == {"Al": "Ash", "Cy": "Oak", "Di": "Oak", "Ed": "Ash"}
    assert (at("Oak", recipe="round.toml", after="first.csv"), at("Ash", recipe="round.toml", after="first.csv")) == (
        "Bo Di",
        "Al Ed",
    )
    assert command("stable", "--recipe", "round.toml", "-o", "afresh.csv").status == 0
    judged = command("verify", "afresh.csv", "--recipe", "round.toml", "--after", "first.csv")
    assert judged.status == 1 and "'Ed' has lost its offer of 'Ash'" in judged.out


def test_offers_that_were_declined_are_asked_about(command, write):
    write("first.csv", "pupil,school,accepted\nDi,Oak,yes\nAl,Oak,no\n")
    asked = command("stable", *FILES, "--priority", "score:high", "--after", "first.csv")
    assert asked.status == 2 and "accepted=yes" in asked.err
    assert at("Oak", priority="score:high", after="first.csv", where="accepted=yes") == "Cy Di"


@pytest.mark.parametrize(
    ("name", "old", "new", "flags", "says"),
    [
        ("r.csv", "Bo,2,75", "Bo,2,", "--priority band,score", "r.csv, row 3, column score: the priority is empty"),
        (
            "r.csv",
            "Al,2,60,2,0,Ash",
            "Al,2,60,2,0,Ahs",
            "--priority sibling_at:here",
            "row 2, column sibling_at.*mean 'Ash'",
        ),
        ("r.csv", "Al,2,60,2,0", "Al,2,60,,0", "--priority distance", "row 2, column x"),
        ("r.csv", "", "", "--priority band,scor:high", "Did you mean score"),
        ("r.csv", "", "", "--priority band,score:up", "high, low or here"),
        ("p.csv", "x,y", "a,b", "--priority distance", "needs the providers' coordinates"),
        ("r.csv", "", "", "--priority band --metric manhattan", "--metric applies only to"),
        ("r.csv", "", "", "--priority band --draw a --lottery 1", "Keep one"),
        ("r.csv", "", "", "--priority band --reserves q.csv", "--category"),
        ("q.csv", "rural", "urban", "--reserves q.csv --category group", "q.csv, row 2: no client is in the category"),
        (
            "q.csv",
            "1",
            "3",
            "--reserves q.csv --category group",
            "q.csv, row 2: 'Oak' has 3 places reserved.*Reserve fewer",
        ),
        (
            "r.csv",
            "1,0,,,",
            "1,0,,rurall,",
            "--reserves q.csv --category group",
            "r.csv, row 3, column group: .*'rural'",
        ),
        ("o.csv", "Oak", "Elm", "--after o.csv", "o.csv, row 2, column provider.*no provider 'Elm'"),
        (
            "o.csv",
            "Al,",
            "Ed,",
            "--after o.csv",
            "o.csv, row 2: the offer of 'Oak' to 'Ed' no longer exists.*remove this row",
        ),
        ("o.csv", "Oak", "Oak\nBo,Oak\nCy,Oak", "--after o.csv", "o.csv, row 4: 'Oak' holds 2, and has made 3 offers"),
        ("o.csv", "Oak", "Oak\nAl,Ash", "--after o.csv", "o.csv, row 3: 'Al' needs 1"),
    ],
)
def test_bad_input_names_the_row_and_the_remedy(command, write, name, old, new, flags, says):
    write("o.csv", "client,provider\nAl,Oak\n")
    write(name, Path(name).read_text().replace(old, new))
    run = command(
        "stable", *FILES, *flags.split(), *["--priority", "band"] * ("--priority" not in flags), "-o", "out.csv"
    )
    assert run.status == 2 and re.search(says, " ".join(run.err.split())) and not Path("out.csv").exists()


def test_a_draw_needs_ids(command, write):
    write("r.csv", "choice 1,choice 2\nOak,Ash\nOak,Ash\n")
    assert "--client-id" in command("stable", *FILES, "--draw", "a").err


def test_compare_sets_the_mechanisms_side_by_side(command):
    flags = *FILES, "--priority", "score:high,distance"
    found = command("compare", *flags, "--json", "--report", "out.html").json["results"]
    assert list(found)[3:] == ["stable", "boston", "serial", "ttc", "eadam"]
    assert (found["stable"]["justified_envy"], found["boston"]["justified_envy"]) == (0, 1)
    assert (found["stable"]["first_choice"], found["boston"]["first_choice"]) == (2, 3)
    assert re.search(r"Honesty is safe +- +no +no +yes +no +yes +yes +no", command("compare", *flags).out)


@pytest.mark.parametrize("name", ["boston", "serial", "ttc", "eadam", "round_robin", "greedy", "generous"])
def test_each_is_solved_written_verified_and_explained(command, name):
    flags = *FILES, "--priority", "band,distance", "--draw", "a"
    solve = ("optimal", "--profile", name) if name[0] == "g" else ("mechanism", name)
    run = command(*solve, *flags, "-o", "out.xlsx", "--report", "out.html")
    assert run.status == 0 and ("Honesty" in run.out) == (name[0] != "g")
    assert command("verify", "out.xlsx", "--objective", name, *flags).status == 0
    for who in "Al", "Cy", "Di", "Oak":
        assert command("explain", who, "--objective", name, *flags).status == 0


def test_chances_are_written(command):
    assert command("chances", *FILES, "--priority", "band", "-o", "out.csv", "--json").json["uncertain"] == 3
    at_oak = pl.read_csv("out.csv").filter(provider="Oak")["probability"].to_list()
    assert at_oak == pytest.approx([2 / 3, 2 / 3, 2 / 3, 0], abs=0.05)
