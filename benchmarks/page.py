"""Write the manual's chart and tables from the recorded figures."""

import re
from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.rows import HEADLINES, ROWS, cells, recorded

DOCS = Path(__file__).parents[1] / "docs"


def table(headings, rows):
    return "".join(f"| {' | '.join(row)} |\n" for row in [headings, ["---"] * len(headings), *rows])


def chart(outcomes):
    figure = Figure((9, 0.36 * len(HEADLINES) + 0.8), layout="constrained")
    axes = figure.subplots()
    for place, name in enumerate(HEADLINES):
        times, peer = outcomes[name].peer / outcomes[name].ours, ROWS[name].against.partition(", which")[0]
        axes.barh(place, times - 1, 0.7, 1, color="#0072b2" if times > 1 else "#d55e00")
        words = f"{float(f'{times:.2g}'):,g}x  {peer}" if times > 1 else f"{peer} is {1 / times:.2g}x faster"
        axes.annotate(words, (max(times, 1), place), (4, 0), textcoords="offset points", va="center", size=9)
    axes.set(xscale="log", xlim=(0.1, 300_000), ylim=(len(HEADLINES) - 0.4, -0.6), xlabel="The peer's time over ours")
    axes.set_xticks([0.1, 1, 10, 100, 1000], ["0.1", "1", "10", "100", "1,000"])
    axes.set_yticks(range(len(HEADLINES)), HEADLINES.values())
    axes.tick_params(which="both", length=0)
    axes.axvline(1, color="black", linewidth=0.8)
    axes.spines[:].set_visible(False)
    figure.savefig(DOCS / "benchmarks.png", dpi=100)


def main():
    outcomes, headings = recorded(), ["Ours", "Against", "Theirs", "We take"]
    chart(outcomes)
    short = table(["Job", *headings], [[job, *cells(name, outcomes[name])] for name, job in HEADLINES.items()])
    page = DOCS / "benchmarks.md"
    page.write_text(re.sub(r"^\| Job \|.*\n(\|.*\n)+", lambda _: short, page.read_text(), count=1, flags=re.MULTILINE))
    rest = [[name, *cells(name, own), f"{own.megabytes:,.0f}"] for name, own in outcomes.items()]
    (DOCS / "benchmark-rows.md").write_text(
        "# Every benchmark row\n\n[Benchmarks](benchmarks.md) has the method, and says how this page is written.\n\n"
        + table(["Row", *headings, "Peak MB"], rest)
    )


if __name__ == "__main__":
    main()
