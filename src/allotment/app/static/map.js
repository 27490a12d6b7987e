// The map. Where marks were merged, or tiles lie under it, the part in view is drawn again after each move.
import { $ } from "./dom.js";
import { placeAt, showReason } from "./panel.js";
import { call } from "./server.js";
import { acting, state } from "./state.js";

const map = $("#map");
let moving;

function remark(remarks) {
  $("#map-remarks").textContent = ["A client has its provider's colour. Click either for its reason. Drag to move, and zoom with the buttons.", ...remarks].join(" ");
}

export async function drawMap({ chart, remarks }) {
  remark(remarks);
  await draw(map, structuredClone(chart), false);
  map.on("plotly_click", ({ points: [point] }) => $("#add").open || showReason(point.data.meta, point.customdata));
  map.on("plotly_relayout", (changed) => {
    if (!remarks.length || !Object.keys(changed).some((key) => key.includes("axis"))) return;
    clearTimeout(moving);
    moving = setTimeout(redraw, 250, "xaxis.autorange" in changed && state.result);
  });
}

const redraw = acting(async (whole) => {
  if (!state.result?.map) return;
  const { xaxis, yaxis, shapes } = map.layout;
  const window = [0, 1].map((end) => [xaxis.range[end], yaxis.range[end]]);
  const { chart, remarks } = whole === state.result ? structuredClone(whole.map) : await call("map", { job: state.job, window });
  remark(remarks);
  await Plotly.react(map, chart.data, { ...chart.layout, shapes });
});

export function ring(at) {
  const size = { xsizemode: "pixel", ysizemode: "pixel", x0: -19, x1: 19, y0: -19, y1: 19, line: { color: "#1c2430", width: 2 } };
  Plotly.relayout(map, { shapes: at ? [{ type: "circle", xanchor: at[0], yanchor: at[1], ...size }] : [] });
}

map.addEventListener("click", ({ clientX, clientY, target }) => {
  if (!$("#add").open || !target.matches(".nsewdrag")) return;
  const [box, { xaxis, yaxis }] = [target.getBoundingClientRect(), map.layout];
  const along = ([low, high], share) => low + share * (high - low);
  placeAt(along(xaxis.range, (clientX - box.left) / box.width), along(yaxis.range, (box.bottom - clientY) / box.height));
}, true);
