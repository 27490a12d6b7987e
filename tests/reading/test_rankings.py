import pytest

import allotment as al

SCHOOLS = "school,places\nOak,1\nElm,1\nAsh,1\n"
EXPECTED = [("ann", "Elm", 1, 2), ("bo", "Oak", 1, 1), ("cy", None, 1, None)]
CHOICES = "pupil,1st choice,2nd choice\nann,Oak,Elm\nbo,Oak,Elm\ncy,,\n"
RANKINGS = [
    CHOICES,
    "Timestamp,Name,Choice 2,Choice 1\n1/2/26,ann,elm,Oak \n1/2/26,bo,Elm,Oak\n1/2/26,cy,,\n",
    "student,school,rank\nann,Elm,2\nann,Oak,1\nbo,Oak,1\nbo,Elm,2\ncy,,\n",
    "student,school,score\nann,Elm,4\nann,Oak,5\nbo,Oak,3\nbo,Elm,1\ncy,Oak,0\n",
    "client,provider\nann,Oak\nann,Elm\nbo,Oak\nbo,Elm\ncy,\n",
    "name,Oak,Elm,Ash\nann,1,2,\nbo,1,2,\ncy,,,\n",
    "name,Oak,Elm,Ash\nann,0.83,0.5,0\nbo,1,0.5,0\ncy,0,0,0\n",
    "Timestamp,Name,Rank them [Oak],Rank them [Elm]\nx,ann,1st choice,2nd choice\nx,bo,First,Second\nx,cy,,\n",
    "Name,Schools [1st choice],Schools [2nd choice]\nann,Oak,Elm\nbo,Oak,Elm\ncy,,\n",
    'id,preferences\nann,"Oak, Elm"\nbo,"Oak, Elm"\ncy,\n',
    "id,wants\nann,Oak > Elm\nbo,Oak > Elm = Ash\ncy,\n",
]
PRIORITIES = [
    "school,1,2\nOak,bo,ann\nElm,ann,bo\n",
    "school,pupil,rank\nOak,bo,1\nOak,ann,2\nElm,ann,1\n",
    "school,priorities\nOak,bo;ann\nElm,ann\n",
    "school,ann,bo\nOak,2,1\nElm,1,2\n",
    "pupil,Oak,Elm\nann,0.2,0\nbo,0.9,0\n",
    "pupil,priority\nann,2\nbo,1\ncy,3\n",
    "pupil,score\nann,61\nbo,80\ncy,3\n",
]


def rows(**options):
    return al.stable(al.read_problem(**options)).to_polars().rows()


@pytest.mark.parametrize(
    ("rankings", "priorities"), [*((r, PRIORITIES[0]) for r in RANKINGS), *((CHOICES, p) for p in PRIORITIES)]
)
@pytest.mark.parametrize("with_providers", [True, False])
def test_every_layout_gives_the_same_result(write, rankings, priorities, with_providers):
    side = {"providers": write("p.csv", SCHOOLS)} if with_providers else {"capacity": 1}
    if "Ash" in rankings and not with_providers and priorities == PRIORITIES[0]:
        priorities += "Ash,,\n"
    assert rows(rankings=write("r.csv", rankings), priorities=write("q.csv", priorities), **side) == EXPECTED


@pytest.mark.parametrize(
    "rankings",
    [
        "pupil,priority,choice 1,choice 2\nann,2,Oak,Elm\nbo,1,Oak,Elm\ncy,3,,\n",
        "pupil,school,rank,priority,lottery\nann,Oak,1,1,0.9\nann,Elm,2,1,0.9\nbo,Oak,1,1,0.2\ncy,,,,\n",
    ],
)
def test_priorities_may_stand_beside_the_choices(write, rankings):
    assert rows(rankings=write("r.csv", rankings), capacity=1) == EXPECTED


def test_scores_that_differ_by_noise_tie(write):
    problem = al.read_problem(rankings=write("r.csv", "id,X,Y\n007,0.83,0.8300000000000001\n"), capacity=1)
    assert al.stable(problem).to_polars().rows() == [("007", "X", 1, 1)]


@pytest.mark.parametrize(
    ("rankings", "message"),
    [
        (CHOICES.replace("bo,Oak", "bo,Oka"), "row 3, column 1st choice.*Did you mean 'Oak'"),
        (CHOICES + "ann,Elm,Oak\n", "rows 2 and 5: 'ann' stands there twice"),
        ("ann,Oak,Elm\nbo,Oak,Elm\n", "no header row"),
        ("pupil,school,rank\nann,Oak,\n", "row 2, column rank"),
    ],
)
def test_bad_lists_name_their_place(write, rankings, message):
    with pytest.raises(al.InputError, match=message):
        al.read_problem(rankings=write("r.csv", rankings), providers=write("p.csv", SCHOOLS))


def test_numbers_that_could_be_ranks_or_choices_need_the_flag(write, command):
    files = (
        "--rankings",
        write("m.csv", "id,1,2\n1,1,2\n2,2,1\n"),
        "--priorities",
        write("w.csv", "id,1,2\n1,2,1\n2,1,2\n"),
    )
    assert "--layout choices" in command("lattice", *files, "--capacity", 1).err
    found = command("lattice", *files, "--capacity", 1, "--layout", "choices", "--json", "-k", 9, "-o", "all.csv").json
    assert (found["count"], found["stable_partners"]) == (2, {"1": ["1", "2"], "2": ["2", "1"]})


def test_a_consensus_file_gives_what_the_full_lists_do(write, command):
    full = write("r.csv", "id,priority,choice 1,choice 2,choice 3\na,3,X,Y,Z\nb,1,X,Y,Z\nc,2,X,Z,Y\n")
    assert "2, in place of 9" in command("consensus", "--rankings", full, "-o", "short.csv").out
    assert sorted(rows(rankings="short.csv", capacity=1)) == rows(rankings=full, capacity=1)


@pytest.mark.parametrize(
    "priorities", ["school,order\nX,a > b > c\nY,c > b > a\n", "school,pupil\nX,a\nY,c\nX,b\nY,b\nX,c\nY,a\n"]
)
def test_each_providers_places_count_from_one(command, write, priorities):
    rankings = write("r.csv", "pupil,choice 1,choice 2\na,X,Y\nb,Y,X\nc,X,Y\n")
    run = command(
        "stable", "--rankings", rankings, "--priorities", write("p.csv", priorities), "--capacity", 1, "--json"
    )
    assert run.json["cutoffs"] == {"X": 1, "Y": 1}
