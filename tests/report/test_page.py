import hashlib
from pathlib import Path

import pytest

import allotment as al
from tests import test_real_data as real

HOSTILE = "</script><b>x"


@pytest.fixture
def opened(browser, command, tmp_path):
    """Run a command with --report and load the page. Afterwards there must have been no error and no request."""
    page, trouble, path = browser.new_page(), [], tmp_path / "report.html"
    page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    page.on("pageerror", trouble.append)
    page.on(
        "request",
        lambda request: request.url.startswith((path.as_uri(), "data:", "blob:")) or trouble.append(request.url),
    )

    def load(*words):
        run = command(*words, "--report", path)
        assert run.status == 0, run.err
        assert path.stat().st_size < 15e6
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-ready]", timeout=120_000)
        return page

    yield load
    page.close()
    assert trouble == []


def column(page, table, number):
    return page.locator(f"#{table} tbody td:nth-child({number})").all_inner_texts()


@pytest.mark.parametrize(
    "line",
    [
        f"compare {real.KATHMANDU} --max-cost 2",
        f"bottleneck {real.MANHATTAN}",
        f"optimal {real.US}",
        "stable --rankings project_choices/students.csv -p project_choices/projects.csv",
        "shortlist --costs bids/quotes.csv --distinct",
    ],
)
def test_real_reports_load_sort_and_search(opened, data, monkeypatch, line):
    monkeypatch.chdir(data)
    page = opened(*line.split())
    assert "✓ Verified" in page.inner_text(".verdict")
    assert hashlib.sha256(Path(line.split()[2]).read_bytes()).hexdigest() in page.inner_text("footer")
    assert ("are merged into" in page.inner_text("main")) == ("us/" in line)
    place = page.locator("#providers th").all_inner_texts().index("Load") + 1
    page.click(f"#providers th:nth-child({place})")
    loads = [float(cell.replace(",", "")) for cell in column(page, "providers", place)]
    assert loads == sorted(loads, reverse=True) != sorted(loads)
    wanted = column(page, "clients", 1)[9]
    page.fill("#clients input", wanted.lower())
    assert column(page, "clients", 1)[0] == wanted
    page.set_viewport_size({"width": 375, "height": 700})
    page.wait_for_function("document.documentElement.scrollWidth <= 375")


def test_names_stay_text(opened, write):
    files = (
        "-c",
        write("c.csv", f"id,x,y\n{HOSTILE},0,0\n__proto__,1,1\n"),
        "-p",
        write("p.csv", f"id,x,y\n{HOSTILE},0,1\n"),
    )
    page = opened("optimal", *files, "--capacity", 1)
    assert column(page, "providers", 1) == [HOSTILE]
    assert page.locator("#chart-map .textpoint").all_text_contents() == [HOSTILE]
    page.fill("#clients input", "__proto__")
    assert HOSTILE in page.inner_text("#clients .why")
    assert HOSTILE not in al.optimal(al.read_problem("c.csv", "p.csv", capacity=1))._repr_html_()


def test_a_click_on_a_rotation_moves_to_the_next_stable_matching(opened, write):
    men, women = "id,list\na,W>Y>X\nb,X>W\nc,Y>Z\nd,Z>Y\n", "id,list\nW,b>a\nX,a>b\nY,d>a>c\nZ,c>d\n"
    page = opened("lattice", "--rankings", write("m.csv", men), "--priorities", write("w.csv", women), "--capacity", 1)

    def partners():
        return "".join(page.locator(".lists").first.locator(".now").all_inner_texts())

    assert partners() == "WXYZ"
    page.click("#next button")
    assert partners() == "WXZY"
    page.locator("#rotations .point").nth(1).click(force=True, delay=50)
    assert partners() == "XWZY"


def test_plots_and_reports_from_python(tmp_path):
    result = al.stable(al.Problem.from_points([[0, 0], [3, 4], [9, 9]], [[0, 0]], capacity=2))
    assert {trace.name: len(trace.x) for trace in result.plot().data if trace.mode != "lines"} == {
        "Clients": 2, "Providers, sized by load": 1, "Worst pairs": 1, "Unserved": 1,
    }  # fmt: skip
    assert sum(result.plot("distribution").data[0].y) == 2
    al.Result.from_pairs(result.problem, [0, 1, 2], [0, 0, 0]).report(tmp_path / "r.html")
    assert "NOT verified" in (tmp_path / "r.html").read_text()
