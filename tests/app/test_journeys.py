"""The whole way through the page, in Chromium."""

import shlex
import shutil

import polars as pl
import pytest
import xlsxwriter

from tests.app.driving import EXAMPLES

HOSTILE = "<img src=x onerror=alert(1)>"


@pytest.fixture
def desk(tmp_path, monkeypatch):
    """The user's own folder."""
    shutil.copytree(EXAMPLES, folder := tmp_path / "desk")
    monkeypatch.chdir(folder)
    return folder


def sheets(path):
    return {name: sheet.rows() for name, sheet in pl.read_excel(path, sheet_id=0, raise_if_empty=False).items()}


def assert_downloads_equal_the_commands_output(tab, desk, command):
    tab.press("Next: download")
    workbook, table, report = (tab.download(title, desk.parent) for title in ("Workbook", "Table", "Report"))
    tab.download("Recipe", desk)
    program, *words = shlex.split(tab.text("#command"))
    assert (program, command(*words).status) == ("allotment", 0)
    assert sheets(workbook) == sheets(desk / workbook.name)
    assert report.read_bytes() == (desk / report.name).read_bytes()
    command(*words, "-o", "again.csv")
    assert table.read_bytes() == (desk / "again.csv").read_bytes()
    return pl.read_csv(table)


def test_a_planner_adds_a_rule_tries_changes_and_takes_them_away(tab, desk, command):
    tab.drop(desk / "schools.csv", desk / "homes.csv")
    assert [tab.part(column, "schools.csv") for column in ("school", "lat", "places")] == ["id", "latitude", "capacity"]
    tab.press("Next: choose the aim")
    assert "Fair by priority" not in tab.text("#aims")
    tab.type("Least load", 150)
    tab.press("Solve")
    plain = command("optimal", "-c", "homes.csv", "-p", "schools.csv", "--minimum", 150, "--json").json
    assert f"{plain['total']:,.4f} km" in (first := tab.text("#summary"))

    tab.page.locator("#map .textpoint", has_text="Hazel").wait_for()
    tab.page.locator("#map .scatterlayer .trace").last.locator(".point").first.click(force=True, delay=50)
    tab.page.wait_for_selector("#reason h2:text-is('Oak')")
    assert "Oak serves 210 of its 210" in tab.text("#reason")
    tab.press("Close it")
    assert "Oak is closed" in tab.text("#changes")
    assert "worse off" in tab.column(2)
    tab.press("Undo the last")
    assert tab.text("#summary") == first

    tab.press("Providers", "Ash")
    tab.type("Capacity", 300)
    tab.press("Change the capacity")
    tab.page.get_by_text("Add a provider").click()
    tab.page.locator("#map .nsewdrag").click(force=True, delay=50)
    tab.page.wait_for_function("() => document.querySelector('#add input[type=number]').value")
    assert 52.18 < float(tab.page.get_by_label("lat", exact=True).input_value()) < 52.23
    tab.page.get_by_label("school", exact=True).fill("Yew")
    tab.page.get_by_label("places", exact=True).fill("160")
    tab.press("Add it")
    loads = assert_downloads_equal_the_commands_output(tab, desk, command).group_by("provider").agg(pl.sum("amount"))
    assert 150 <= dict(loads.rows())["Yew"] <= 160 < 240 < dict(loads.rows())["Ash"] <= 300


def test_an_admissions_office_answers_reorders_and_repeats_the_round(tab, desk, command):
    tab.drop(desk / "forms.csv", desk / "intake.csv", desk / "reserves.csv")
    assert "“Category”" in tab.text("#trouble")
    tab.type("Category", "group")
    tab.press("Next: choose the aim")
    assert tab.control("Best choices on average").is_disabled()
    tab.tick("Fair by priority")
    tab.type("Order of priority", "band,sibling_at:here,distance")
    tab.type("Text for the draw", "lotto 4")
    tab.press("Solve", "Gus")
    assert "Gus gets Elm (2nd choice)" in tab.text("#reason")
    tab.press("Move Elm up", "Use this order")
    assert "Gus gets Elm (1st choice)" in tab.text("#reason")
    offers = assert_downloads_equal_the_commands_output(tab, desk, command)
    assert offers.filter(client="Gus")["rank"].to_list() == [1]

    tab.press("Start again")
    tab.drop(desk / "allotment.toml")
    assert "has not been dropped here" in tab.text("#trouble")
    tab.drop(desk / "forms.csv", desk / "intake.csv", desk / "reserves.csv")
    tab.press("Next: choose the aim")
    tab.tick("Fair by priority")
    tab.press("Solve", "Next: download")
    assert pl.read_csv(tab.download("Table", desk)).equals(offers)


@pytest.mark.parametrize("aim", ["Least cost in all", "The ten best plans"])
def test_a_buyer_bars_and_fixes_pairs(tab, desk, command, aim):
    tab.drop(desk / "quotes.csv")
    tab.press("There is no limit", "Next: choose the aim")
    tab.tick(aim)
    tab.press("Solve", "Clients", "bracket", "Bar this pair")
    assert (tab.column(1), tab.column(3), tab.column(4)) == (["bracket"], ["Acme"], ["Brix"])
    assert "+30" in tab.text("#changes")
    tab.type("With the provider", "Acne")
    tab.press("Fix this pair")
    assert "Did you mean 'Acme'?" in tab.text("#trouble")
    assert tab.page.locator("#changes li").count() == 1
    tab.type("With the provider", "Corvo")
    tab.press("Fix this pair")
    assert tab.column(4) == ["Corvo"]
    assert_downloads_equal_the_commands_output(tab, desk, command)


def test_the_stable_matchings_are_drawn_again_after_an_edit(tab):
    tab.example("Placements")
    tab.press("Next: choose the aim", "Solve")
    assert tab.text("#matchings") == "4 stable matchings, by way of 2 rotations."
    tab.press("Bridges", "Move Ana up", "Move Ana up", "Move Ana up", "Use this order")
    assert tab.text("#matchings") == "3 stable matchings, by way of 2 rotations."
    assert tab.page.locator("#next button").count() == 1
    assert tab.page.locator(".lists").last.locator("p").first.inner_text().startswith("BridgesAna")
    tab.press("Undo the last")
    assert tab.page.locator("#next button").count() == 2


@pytest.mark.parametrize("title", ["School catchments", "A new school", "Admissions", "Housing", "Buying"])
def test_each_example_is_solved_by_keyboard_with_every_control_labelled(tab, title):
    def reach(name):
        for _ in range(60):
            if (
                tab.page.evaluate("document.activeElement.matches('button') && document.activeElement.innerText")
                in name
            ):
                tab.page.keyboard.press("Enter")
                return tab.settled()
            tab.page.keyboard.press("Tab")
        pytest.fail(f"Tab never came to {name}")

    for names in (
        [tab.page.get_by_role("button", name=title).inner_text()],
        ["Next: choose the aim"],
        ["Solve"],
        ["Providers"],
    ):
        reach(names)
        assert not tab.page.evaluate(
            "[...document.querySelectorAll('input, select')].some((own) => !own.ariaLabel && !own.labels.length)"
        )
        assert tab.page.evaluate("document.documentElement.scrollWidth") <= 1366
    reach([first := tab.column(1)[0]])
    assert tab.text("#reason h2") == first
    assert tab.text("#verdict").startswith("✓ Verified")


def test_menus_name_the_columns_and_a_bad_cell_is_shown_in_place(tab, write):
    rows = "".join(f"h{row},{'many' if row == 30 else 2},51.{row},0.{row}\n" for row in range(40))
    tab.drop(write("homes.csv", "who,kids,north,east\n" + rows), write("s.csv", "id,lat,lon,places\nOak,51,0,99\n"))
    tab.choose("The part of north in homes.csv", "latitude")
    tab.choose("The part of east in homes.csv", "longitude")
    assert "40 clients with a demand of 40," in tab.text("#understood")
    tab.choose("The part of kids in homes.csv", "demand")
    assert tab.page.locator(".fault").all_inner_texts() == ["⚠ Row 32", "many"]
    assert "--" not in tab.text("#trouble")
    tab.page.get_by_label("Skip bad rows").first.click()
    assert "39 clients with a demand of 78," in tab.settled().text("#understood")
    tab.page.reload()
    assert tab.settled().part("kids", "homes.csv") == "demand"


def test_priorities_have_a_direction_and_changes_outlast_a_mended_file(tab, write):
    rows = "".join(
        f"{name},{band},{mark},Art,Judo\n" for name, band, mark in [("Al", 1, 50), ("Bo", 2, 90), ("Cy", 1, 70)]
    )
    tab.drop(
        write("form.csv", "pupil,band,exam,First choice,Second choice\n" + rows),
        write("clubs.csv", "club,places\nArt,1\nJudo,3\n"),
    )
    tab.choose("The part of band in form.csv", "priority: low first")
    tab.choose("The part of exam in form.csv", "priority: high first")
    assert [tab.part(own, "form.csv") for own in ("band", "exam")] == ["priority: low first", "priority: high first"]
    tab.press("Next: choose the aim", "Solve")
    assert tab.column(2) == ["Judo", "Judo", "Art"]
    tab.press("Cy", "Fix this pair", "Providers", "Art", "Close it")
    assert "Cy must have Art (set aside: that provider is closed)" in tab.text("#changes")
    tab.drop(write("clubs.csv", "club,places\nArt,2\nJudo,3\n"))
    tab.press("Next: choose the aim", "Solve", "Clients")
    assert tab.column(2) == ["Judo"] * 3
    tab.press("Take back: Art is closed", "Clients")
    assert tab.column(2) == ["Art", "Judo", "Art"]


def test_each_sheet_is_a_table_and_its_text_stays_text(tab, tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "town.xlsx") as book:
        tables = {
            "Schools": [["id", "name", "x", "y", "places", HOSTILE], ["__proto__", HOSTILE, 0, 0, 5, HOSTILE]],
            "Pupils": [["id", "x", "y"], *([name, 1, at] for at, name in enumerate(["p10", "p9", HOSTILE]))],
        }
        for title, rows in tables.items():
            sheet = book.add_worksheet(title)
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)
    tab.drop(path)
    assert tab.part(HOSTILE, "town.xlsx#Schools") == "unused"
    tab.press("Next: choose the aim", "Solve", "Client")
    assert (tab.column(1), set(tab.column(3))) == ([HOSTILE, "p9", "p10"], {HOSTILE})
    tab.press(HOSTILE, "Bar this pair")
    assert f"{HOSTILE} may not have {HOSTILE} [__proto__]" in tab.text("#changes")
    assert tab.page.locator("#map .textpoint").all_text_contents() == [HOSTILE]
    assert tab.page.locator("img").count() == 0


def test_cancel_ends_a_long_solve_and_the_page_goes_on(tab, write):
    rows = (f"{at},{at * 7919 % 1009},{at * 104729 % 997},{at % 9 + 1}\n" for at in range(4000))
    sites = (f"{at},{at * 31 % 1009},{at * 577 % 997},420\n" for at in range(900))
    tab.drop(
        write("clients.csv", "id,x,y,demand\n" + "".join(rows)),
        write("providers.csv", "id,x,y,capacity\n" + "".join(sites)),
    )
    tab.press("Next: choose the aim")
    tab.tick("Which sites to open")
    tab.type("How many to open", 50)
    tab.page.get_by_role("button", name="Solve").click()
    tab.page.wait_for_selector("#elapsed:text-is('2 s')")
    tab.press("Cancel")
    assert tab.text("#trouble").startswith("Cancelled")
    tab.type("How many to open", "")
    tab.tick("Least travel in all")
    tab.press("Solve")
    assert tab.text("#verdict").startswith("✓ Verified")


def test_no_view_of_a_large_job_holds_all_its_rows(tab, data):
    sizes = []
    tab.page.on("response", lambda reply: "progress" in reply.url or sizes.append(reply))
    tab.drop(data / "us" / "block_groups.csv.gz", data / "us" / "hospitals.csv")
    tab.press("Next: choose the aim", "Solve", "Distance (km)")
    assert tab.column(5)[0] == "4,106.57"
    tab.type("Search the table", "prattville")
    assert set(tab.column(3)) == {"PRATTVILLE BAPTIST HOSPITAL"}
    for _ in range(6):
        tab.page.locator('#map [data-title="Zoom in"]').click()
    tab.page.wait_for_function("() => !document.querySelector('#map-remarks').innerText.includes('merged')")
    assert 0 < tab.settled().page.locator("#map .point").count() < 4000
    assert max(len(reply.body()) for reply in sizes if "/file" not in reply.url) < 1.5e6


def test_a_change_may_be_what_makes_a_job_possible(server):
    job = server.call("example", name="sites") | {"aim": "optimal", "options": {"minimum": 160}}
    assert "minimums cannot all be met" in server.call("solve", job=job)["trouble"]["text"]
    found = server.call("solve", job=job | {"what_if": [{"change": "close", "provider": "Oak"}]})
    assert (found["changes"], found["effect"]) == (["Oak is closed"], None)
