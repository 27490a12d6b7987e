"""A recipe's changes give what editing the files would."""

import json
import random
from pathlib import Path

import polars as pl
import pytest

import allotment as al
from allotment.reading.recipe_file import as_toml, load_recipe


def with_changes(changes, **inputs):
    al.read_problem(**inputs, save_recipe="r.toml")
    with open("r.toml", "a") as recipe:
        recipe.writelines(f"\n[[what_if]]\n{change.replace('; ', chr(10))}\n" for change in changes)
    Path("r.toml").write_text(as_toml(load_recipe(Path("r.toml")), Path.cwd()))
    return al.read_problem(recipe="r.toml")


def rows(result):
    return sorted(result.to_polars().rows(), key=str)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("form", ["csv", "comma", "parquet", "geojson"])
def test_sites_are_changed_added_and_closed(write, seed, form):
    rng = random.Random(seed)
    homes = pl.DataFrame(
        {"id": list("abcdefghi"), "lat": [50 + rng.random() for _ in range(9)], "lon": [rng.random() for _ in range(9)]}
    )
    sites = [[name, round(50 + rng.random(), 3), round(rng.random(), 4), rng.randint(1, 4)] for name in "WXYZ"]

    def saved(name, own):
        frame = pl.DataFrame(own, ["id", "lat", "lon", "places"], orient="row")
        features = [
            {
                "type": "Feature",
                "properties": {"id": id, "places": places},
                "geometry": {"type": "Point", "coordinates": [lon, lat]},
            }
            for id, lat, lon, places in own
        ]
        text = (
            json.dumps({"type": "FeatureCollection", "features": features}) if form == "geojson" else frame.write_csv()
        )
        write(name, text.replace(",", ";").replace(".", ",") if form == "comma" else text)
        if form == "parquet":
            frame.write_parquet(name)
        return name

    homes.write_parquet(write("homes", ""))
    _, lat, lon, places = sites[3]
    place = f'"x of the shape" = {lon}, "y of the shape" = {lat}' if form == "geojson" else f"lat = {lat}, lon = {lon}"
    changes = [
        'change = "capacity"; provider = "W"; amount = 9',
        f'change = "add"; cells = {{ id = "Z", {place}, places = {places} }}',
        'change = "require"; client = "a"; provider = "W"',
        'change = "close"; provider = "W"',
        'change = "capacity"; provider = "X"; amount = 2.5',
        'change = "forbid"; client = "b"; provider = "Z"',
        'change = "require"; client = "c"; provider = "Y"',
    ]
    changed = with_changes(changes, clients="homes", providers=saved("before", sites[:3]))
    edited = al.read_problem(
        "homes", saved("after", [[*sites[1][:3], 2.5], *sites[2:]]), decimal="," if form == "comma" else None
    )
    assert rows(al.optimal(changed)) == rows(al.optimal(edited.with_rules(forbid=[("b", "Z")], require=[("c", "Y")])))
    assert "Unlike the files, this takes it that W is closed." in changed.notes


LAYOUTS = {
    "cell": lambda side, other, lists: (
        f"{side},list\n" + "".join(f"{own},{'>'.join(order)}\n" for own, order in lists.items())
    ),
    "ranks": lambda side, other, lists: (
        f"{side},{other},rank\n"
        + "".join(f"{own},{one},{at}\n" for own, order in lists.items() for at, one in enumerate(order, 1))
    ),
    "scores": lambda side, other, lists: (
        f"{side},{other},score\n"
        + "".join(f"{own},{one},{90 - 7 * at}\n" for own, order in lists.items() for at, one in enumerate(order))
    ),
}


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("layout", LAYOUTS)
def test_lists_are_put_in_another_order(write, seed, layout):
    rng = random.Random(seed)
    ours = {own: rng.sample("WXYZ", 4) for own in "abcde"}
    theirs = {own: rng.sample("abcde", 5) for own in "WXYZ"}

    def files():
        return {
            "rankings": write("r.csv", LAYOUTS[layout]("client", "provider", ours)),
            "priorities": write("p.csv", LAYOUTS[layout]("provider", "client", theirs)),
            "capacity": 1,
        }

    changes = ['change = "order"; client = "b"; first = ["Y", "W"]', 'change = "order"; provider = "Y"; first = ["b"]']
    changed = with_changes(changes, **files())
    ours["b"], theirs["Y"] = list(dict.fromkeys(["Y", "W", *ours["b"]])), list(dict.fromkeys(["b", *theirs["Y"]]))
    for favor in "clients", "providers":
        assert rows(al.stable(changed, favor=favor)) == rows(al.stable(al.read_problem(**files()), favor=favor))
    assert al.optimal(changed).total == al.optimal(al.read_problem(**files())).total


def test_changes_that_were_saved_as_version_1_are_still_made():
    result = al.optimal(al.read_problem(recipe=Path(__file__).with_name("version-1") / "what-if.toml"))
    assert [row[:2] for row in rows(result)] == [("1", "Oak"), ("2", "Yew"), ("3", "Oak")]


QUOTES = "part,supplier,price\nnut,A,1\nnut,B,2\nbolt,A,1\nbolt,B,5\n"


def test_a_provider_with_no_row_of_its_own_is_closed(write):
    assert (
        al.optimal(
            with_changes(['change = "close"; provider = "A"'], costs=write("q.csv", QUOTES), capacity=None)
        ).total
        == 7
    )


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ('change = "shut"', "say which change"),
        ('change = "close"; provider = "A"; amount = 1', "takes provider"),
        ('change = "close"; provider = 1', "text in quotes"),
        ('change = "capacity"; provider = "A"; amount = -1', "0 or more"),
        ('change = "capacity"; provider = "A"; amount = nan', "0 or more"),
        ('change = "forbid"; client = "nuts"; provider = "A"', "Did you mean 'nut'"),
        ('change = "add"; cells = { supplier = "C" }', "no costs"),
        ('change = "order"; client = "nut"; first = ["B"]', "no lists"),
    ],
)
def test_a_change_that_cannot_be_made_is_refused(write, change, said):
    with pytest.raises(al.InputError, match=said):
        with_changes([change], costs=write("q.csv", QUOTES), capacity=None)
