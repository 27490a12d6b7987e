from pathlib import Path

import pytest

from allotment.formats.load import load_table
from allotment.formats.table import Dialect
from allotment.reading.survey.roles import guess_roles
from tests.app.driving import EXAMPLES


def guessed(folder, wanted):
    return guess_roles({name: load_table(folder / name, Dialect()) for name in sorted(wanted.values())}, ())


@pytest.mark.parametrize(
    "wanted",
    [
        {"clients": "learners.csv", "providers": "tutors.csv", "forbid": "barred.csv", "require": "agreed.csv"},
        {"clients": "applicants.csv", "providers": "flats.csv"},
        {"rankings": "choices.csv", "providers": "places.csv"},
        {"clients": "homes.csv"},
        {"providers": "schools.csv"},
    ],
)
def test_the_examples_are_told_apart(wanted):
    assert guessed(EXAMPLES, wanted) == wanted


@pytest.mark.parametrize(
    ("folder", "wanted"),
    [
        ("kathmandu", {"clients": "schools.tsv", "providers": "centers.tsv"}),
        ("gmns", {"clients": "clients.csv", "providers": "providers.csv", "roads": "link.csv", "nodes": "node.csv"}),
        ("project_choices", {"rankings": "students.csv", "providers": "projects.csv", "groups": "supervisors.csv"}),
        (
            "wpi",
            {
                "rankings": "student_preference.csv",
                "priorities": "project_preference.csv",
                "providers": "project_capacity.csv",
            },
        ),
        ("san_francisco", {"costs": "distances.csv"}),
    ],
)
def test_real_files_are_told_apart(data, folder, wanted):
    assert guessed(data / folder, wanted) == wanted


def test_a_lone_side_beside_a_table_of_bids_is_the_providers(write):
    wanted = {
        "costs": write("bids.csv", "lot,Acme,Brix\nA,1,2\nB,4,3\n").name,
        "providers": write("s.csv", "firm,Max lots\nAcme,1\nBrix,1\n").name,
    }
    assert guessed(Path(), wanted) == wanted
