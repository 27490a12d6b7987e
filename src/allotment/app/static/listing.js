// The result's tables. The server searches and sorts, and sends a screenful.
import { $, button, fill, make } from "./dom.js";
import { showReason } from "./panel.js";
import { call } from "./server.js";
import { acting, state } from "./state.js";

const TITLES = { moves: "Who moves", plans: "Plans", clients: "Clients", providers: "Providers" };
const SIDES = { Client: "client", Provider: "provider" };
const MEANINGS = new Map([
  ["Price", "Where all are served, a price is what one more place would be worth to the total."],
  ["Cut-off", "A cut-off is the worst standing that a full provider took."],
]);
const FRESH = { search: "", sort: null, descending: false, start: 0 };
let asked, typing;

export function showTable(table) {
  $("#search").value = "";
  return show({ table, ...FRESH });
}

const ask = acting((changed) => show({ ...asked, start: 0, ...changed }));

async function show(wanted) {
  const { headings, decimals, rows, count, step } = await call("rows", { job: state.job, asked: wanted });
  const { table, sort, descending, start } = (asked = wanted);
  fill("#tabs", state.result.tables.map((name) => button(TITLES[name], acting(() => showTable(name)), { id: `tab-${name}`, ariaPressed: String(name === table) })));
  fill("#rows thead", make("tr", {}, headings.map((text, at) => {
    const isFigure = decimals[at] !== null;
    return make("th", { scope: "col", className: isFigure ? "number" : "", ariaSort: at !== sort ? null : descending ? "descending" : "ascending" },
      button(text, () => ask({ sort: at, descending: at === sort ? !descending : isFigure }), { id: `sort-${at}`, title: "Sort" }));
  })));
  const cell = (value, at) => (headings[at] in SIDES && headings.indexOf(headings[at]) === at && value !== "(unserved)"
    ? make("td", {}, button(value, () => showReason(SIDES[headings[at]], value), { className: "link" }))
    : cellOf(value, decimals[at]));
  fill("#rows tbody", rows.map((row) => make("tr", {}, row.map(cell))));
  $("#meaning").textContent = headings.map((heading) => MEANINGS.get(heading) ?? "").join(" ").trim();
  $("#count").textContent = count ? `Rows ${figure(start + 1, 0)} to ${figure(start + rows.length, 0)} of ${figure(count, 0)}` : "No rows";
  Object.assign($("#earlier"), { hidden: count <= step, disabled: !start, onclick: () => ask({ start: start - step }) });
  Object.assign($("#later"), { hidden: count <= step, disabled: start + step >= count, onclick: () => ask({ start: start + step }) });
}

$("#search").oninput = () => {
  clearTimeout(typing);
  document.body.ariaBusy = "true";
  typing = setTimeout(() => ask({ search: $("#search").value }), 200);
};
