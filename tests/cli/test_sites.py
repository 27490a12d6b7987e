import signal
from pathlib import Path

import pytest

from allotment.structures import progress

FILES = "-c", "c.csv", "-p", "p.csv", "--capacity", "unlimited"


@pytest.fixture(autouse=True)
def street(write):
    write("c.csv", "id,x,y,demand\nu,0,0,2\nv,3,0,4\nw,12,0,1\nz,30,0,3\n")
    write("p.csv", "site,x,y,built,rent\nA,0,0,Yes,1\nB,3,0,no,5\nC,12,0,,20\nD,30,0,0,5\n")


@pytest.mark.parametrize(
    ("flags", "opened", "overall"),
    [
        (("--open", 2), ["B", "D"], 15),
        (("--open", 2, "--keep-open", "built"), ["A", "D"], 24),
        (("--open", 3, "--keep-open", "c,D"), ["B", "C", "D"], 6),
        (("--opening-cost", "rent"), ["A", "B", "D"], 20),
        (("--open", "fewest", "--max-cost", 9), ["B", "D"], 15),
        (("--minimum", 4, "--may-close"), ["B", "D"], 24),
    ],
)
def test_sites_are_chosen_and_a_recipe_repeats_it(flags, opened, overall, command):
    for words in (*FILES, *flags, "--save-recipe", "job.toml"), ("--recipe", "job.toml"):
        found = command("optimal", *words, "--json").json
        assert (found["open"], found["overall"], found["served_bound"], found["verified"]) == (
            opened,
            overall,
            10,
            True,
        )


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (("optimal", "--open", "two"), "Give a whole number of providers, or fewest"),
        (("optimal", "--open", 0, "--keep-open", "built"), "At most 0 may open, but A must"),
        (("optimal", "--open", 2, "--keep-open", "rent"), "p.csv, row 3, column rent"),
        (("optimal", "--open", 2, "--keep-open", "E"), "neither a provider nor a column"),
        (("optimal", "--open", 2, "--keep-open", "A", "--keep-open", "B"), "given more than once"),
        (("stable", "--open", 2), "Use optimal or bottleneck"),
        (("tradeoff", "--open", "3..1"), "from low to high"),
    ],
)
def test_bad_rules_for_sites_are_refused(words, said, command):
    run = command(*words, *FILES)
    assert run.status == 2 and said in run.err


def test_explain_says_what_opening_or_closing_would_do(command):
    def said(site):
        return command("explain", site, "--objective", "optimal", *FILES, "--open", 2).out

    assert "Opening it would better the total by 9 in distance, but no more may open." in said("C")
    assert "Closing it would worsen the total by 81 in distance." in said("D")
    assert "C (distance 0) is not open." in said("w")


def test_tradeoff_goes_through_the_numbers_of_sites(command):
    points = command("tradeoff", *FILES, "--open", "1..4", "--json", "--report", "r.html").json["points"]
    assert [(one["total"], one["worst"], one["share_served"]) for one in points] == [
        (96, 27, 1),
        (15, 9, 1),
        (6, 3, 1),
        (0, 0, 1),
    ]
    assert "How many sites" in Path("r.html").read_text("utf-8")


def test_ctrl_c_gives_the_plan_so_far(command, monkeypatch):
    def interrupt_once(*_):
        if not progress.is_asked_to_stop():
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr("allotment.solvers.sites.effort.announce", interrupt_once)
    before = signal.getsignal(signal.SIGINT)
    run = command("optimal", *FILES, "--open", 2, "--json", "-o", "plan.csv")
    assert run.json["verified"] and run.json["bound"] <= 15 <= run.json["total"]
    assert "Stopped early" in run.err and Path("plan.csv").exists()
    assert signal.getsignal(signal.SIGINT) is before
