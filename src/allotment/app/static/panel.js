// Beside the result: one client's or provider's reason, and the changes that can be tried.
import { $, button, fill, make } from "./dom.js";
import { showTable } from "./listing.js";
import { ring } from "./map.js";
import { solve } from "./result.js";
import { call } from "./server.js";
import { acting, paint, state } from "./state.js";

let chosen = null; // whose reason is shown

async function solveWith(what_if) {
  await solve({ ...state.job, what_if });
  await paint();
  $("aside").scrollTop = 0;
  (what_if.length ? $("#undo") : $("#reason")).focus({ preventScroll: true });
}

const change = acting((added) => {
  if (added.change === "close" && chosen?.who === added.provider) chosen = null;
  return solveWith([...state.job.what_if, added]);
});
$("#undo").onclick = acting(() => solveWith(state.job.what_if.slice(0, -1)));
$("#see-moves").onclick = acting(async () => {
  await showTable("moves");
  $("#tab-moves").focus({ preventScroll: true });
  $("#listing").scrollIntoView();
});

export const showReason = acting(async (side, who) => {
  paintReason(await call("reason", { job: state.job, side, who }));
  $("#reason").focus({ preventScroll: true });
  $("#reason").scrollIntoView({ block: "nearest" });
});

export async function paintPanel() {
  const { changes, effect, new_provider, map } = state.result;
  const takeBack = acting((at) => solveWith(state.job.what_if.toSpliced(at, 1)));
  $("#changes").hidden = !changes.length;
  $("#changes table").hidden = $("#see-moves").hidden = !effect;
  fill("#changes ol", changes.map((text, at) => make("li", {}, text, " ", button("✕", () => takeBack(at), { className: "link", ariaLabel: `Take back: ${text}` }))));
  $("#effect").textContent = effect?.text ?? "Without your changes this job has no answer, so there is nothing to compare with.";
  fill("#changes tbody", (effect?.rows ?? []).map(([heading, ...cells]) => make("tr", {}, element("th", heading), cells.map((cell) => element("td", cell, "number")))));
  Object.assign($("#add"), { hidden: !new_provider.length, open: false });
  $("#add p").hidden = !map;
  fill("#add form div", new_provider.map(({ name, is_text, is_needed }) =>
    make("label", {}, name, make("input", { type: is_text ? "text" : "number", step: "any", required: is_needed, autocomplete: "off" }))));
  // The one that was chosen may have been closed, or be of other files.
  paintReason(chosen && (await call("reason", { job: state.job, ...chosen }).then((found) => found.id === chosen.who && found, () => null)));
}

function paintReason(reason) {
  chosen = reason ? { side: reason.side, who: reason.id } : null;
  if (state.result.map) ring(reason?.at);
  if (!reason) {
    return fill("#reason", element("h2", "Why, and what if?"),
      element("p", `Choose a client or a provider, ${state.result.map ? "on the map or " : ""}in the table, to see why it has what it has, and to try a change.`));
  }
  fill("#reason", element("h2", reason.title), reason.sentences.map((text) => element("p", text)),
    element("h3", "What if"), (reason.side === "client" ? pairForm : providerForm)(reason), reason.list.length > 1 && orderForm(reason));
}

function form(submitted, ...children) {
  return make("form", { onsubmit: (event) => { event.preventDefault(); submitted(event.submitter.value); } }, ...children);
}

function pairForm({ id, has }) {
  const input = make("input", { type: "text", required: true, value: has ?? "", autocomplete: "off" });
  input.setAttribute("list", "providers");
  input.oninput = input.onfocus = async () => {
    const asked = { table: "providers", search: input.value === has ? "" : input.value };
    const { rows, headings } = await call("rows", { job: state.job, asked }).catch(() => ({ rows: [] }));
    fill("#providers", rows.map(([own, name]) => new Option(headings[1] === "Name" ? name : "", own)));
  };
  const meant = () => { // a name stands for its id
    const offers = [...$("#providers").options];
    const named = offers.filter(({ text }) => text.toLowerCase() === input.value.trim().toLowerCase());
    return named.length === 1 && !offers.some(({ value }) => value === input.value) ? named[0].value : input.value;
  };
  return form((kind) => change({ change: kind, client: id, provider: meant() }),
    make("label", {}, "With the provider", input),
    make("button", { value: "require" }, "Fix this pair"), make("button", { value: "forbid" }, "Bar this pair"));
}

function providerForm({ id, capacity }) {
  const input = make("input", { type: "number", min: 0, step: "any", required: true, value: capacity ?? "" });
  return form(() => change({ change: "capacity", provider: id, amount: input.valueAsNumber }),
    make("label", {}, "Capacity", input),
    make("button", {}, "Change the capacity"), button("Close it", () => change({ change: "close", provider: id })));
}

function orderForm({ side, id, list }) {
  const [order, holder] = [[...list], make("ol", { className: "order" })];
  const apply = make("button", { disabled: true }, "Use this order");

  function show() {
    holder.replaceChildren(...order.map(([, name], at) => make("li", {}, make("div", {}, element("span", name),
      button("↑", () => move(at, -1), { ariaLabel: `Move ${name} up` }), button("↓", () => move(at, 1), { ariaLabel: `Move ${name} down` })))));
    apply.disabled = order.every((entry, at) => entry === list[at]);
  }

  function move(at, step) {
    if (!order[at + step]) return;
    [order[at], order[at + step]] = [order[at + step], order[at]];
    show();
    holder.children[at + step].querySelectorAll("button")[step < 0 ? 0 : 1].focus();
  }

  show();
  return form(() => change({ change: "order", [side]: id, first: order.map(([own]) => own) }), element("h3", "Its list, best first"), holder, apply);
}

const newFields = () => state.result.new_provider.map(({ name }, at) => [name, $("#add form").elements[at]]);

export const placeAt = acting(async (x, y) => {
  const cells = new Map(Object.entries(await call("place", { job: state.job, x, y })));
  for (const [name, input] of newFields()) input.value = cells.get(name) ?? input.value;
  ring([x, y]);
});

$("#add form").onsubmit = (event) => {
  event.preventDefault();
  const filled = newFields().filter(([, input]) => input.value);
  change({ change: "add", cells: Object.fromEntries(filled.map(([name, input]) => [name, input.type === "number" ? input.valueAsNumber : input.value])) });
};
