// Steps 3 and 4: the result, and its downloads.
import { $, fill, make, notes } from "./dom.js";
import { showTable } from "./listing.js";
import { drawMap } from "./map.js";
import { paintPanel, showReason } from "./panel.js";
import { call, fetchFile } from "./server.js";
import { acting, painters, showTrouble, state } from "./state.js";

let painted = null;

// The job becomes the page's own only once it is solved, so a change that fails leaves all as it was.
export async function solve(job) {
  Object.assign(state, { result: await call("solve", { job }), job });
  showTrouble(null);
}

painters.result = async () => {
  const { result, job } = state;
  if (painted === result) return;
  const [verdict, ...lines] = result.lines.toSorted((one, other) => (other[0] === "Verified") - (one[0] === "Verified"));
  $("#result h1").textContent = result.title;
  fill("#verdict", element("strong", "✓ Verified: "), verdict[1]);
  fill("#cards", result.cards.map(([heading, text]) => make("div", {}, element("b", text), element("span", heading))));
  fill("#summary", lines.flatMap(([heading, text]) => [element("dt", heading), element("dd", text)]));
  fill("#notes", notes(result.notes));
  $("#map-holder").hidden = !result.map;
  $("#explorer").hidden = !result.has_matchings;
  if (result.map) await drawMap(result.map);
  await paintPanel();
  await showTable(result.tables[0]);
  $(result.map ? "#listing" : "#notes").after($("#chart"));
  await draw("chart", result.chart, false);
  if (result.has_matchings) {
    const { text, explorer } = await call("matchings", { job });
    $("#matchings").textContent = text;
    $("#lattice").hidden = !explorer;
    if (explorer) await explore(explorer, showReason);
  }
  painted = result;
};

painters.download = () => {
  const { command, changes } = state.result;
  $("#command").textContent = command;
  Object.assign($("#with-changes"), { hidden: !changes.length, textContent: `These include your changes: ${changes.join("; ")}.` });
};

for (const tile of document.querySelectorAll("[data-kind]")) {
  tile.onclick = acting(async () => {
    const { kind } = tile.dataset;
    const href = URL.createObjectURL(await fetchFile({ job: state.job, kind }));
    make("a", { href, download: state.result.downloads[kind] }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  });
}
