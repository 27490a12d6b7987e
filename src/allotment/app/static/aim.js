// Step 2: the aim, and the rules that can go with it.
import { $, button, fill, make } from "./dom.js";
import { solve } from "./result.js";
import { acting, control, go, paint, painters, state } from "./state.js";

const IN_UNITS = ["max_cost", "unserved_cost", "opening_cost"];

const change = acting((changed) => {
  Object.assign(state, { job: { ...state.job, ...changed }, result: null });
  return paint();
});

function option({ name, words, about, refusal }) {
  const input = make("input", { type: "radio", name: "aim", id: `aim-${name}`, checked: name === state.job.aim, disabled: Boolean(refusal) });
  input.onchange = () => change({ aim: name });
  return make("label", { className: "aim" }, input, element("b", words), element("span", refusal ?? about));
}

painters.aim = () => {
  const { aims, unit, understood } = state.look;
  const chosen = aims.find(({ name }) => name === state.job.aim) ?? aims.find((aim) => aim.is_likely) ?? aims[0];
  state.job.aim = chosen.name;
  fill("#aims > div", aims.filter((aim) => aim.is_usual).map(option));
  fill("#aims details div", aims.filter((aim) => !aim.is_usual).map(option));
  $("#aims details").hidden = aims.every((aim) => aim.is_usual);
  $("#aims details").open ||= !chosen.is_usual;
  const changes = state.job.what_if.length;
  fill("#rules > div",
    make("div", { className: "fields" }, chosen.rules.map((name) => control(name, "rule", unit && unit !== "cost" && IN_UNITS.includes(name) ? ` (${unit})` : ""))),
    changes > 0 && make("p", { className: "note" }, `Your what-if changes still hold: ${changes}. `, button("Drop them", () => change({ what_if: [] }), { className: "link" })));
  $("#solve").disabled = !understood || Boolean(chosen.refusal);
};

$("#solve").onclick = acting(async () => {
  if (!state.look.understood) return;
  await solve(state.job);
  await go("result");
});
