// The job is all that the page knows. The server sends back views of it, and keeps nothing that the page needs.
import { $, button, fill, make } from "./dom.js";
import { call, Trouble } from "./server.js";

export const state = { about: null, job: null, look: null, result: null, step: "files" };
export const painters = {}; // by step

export function go(step) {
  state.step = step;
  for (const tab of document.querySelectorAll("[data-step]")) {
    tab.ariaCurrent = tab.dataset.step === step ? "step" : null;
    $(`#${tab.dataset.step}`).hidden = tab.dataset.step !== step;
  }
  showTrouble(state.look?.trouble);
  scrollTo(0, 0);
  const painted = paint();
  $(`#${step} h1`).focus();
  return painted;
}

export function paint() {
  const isRead = state.look?.understood;
  $("[data-step=aim]").disabled = !isRead && state.step !== "aim";
  $("[data-step=result]").disabled = $("[data-step=download]").disabled = !state.result;
  $("#again").hidden = !state.look?.files.length;
  sessionStorage[localStorage.token] = JSON.stringify(state.job);
  return painters[state.step]();
}

// What the user does happens in order, each action on the job that the one before it left.
let queue = Promise.resolve();

export const acting = (action) => (...given) => {
  queue = queue.then(() => action(...given)).catch((error) => {
    if (!(error instanceof Trouble)) return reportError(error);
    showTrouble(error.shown ?? { text: "Cancelled. Nothing was changed.", isCalm: true });
    $("#trouble").focus();
  });
  document.body.ariaBusy = "true";
  const last = queue;
  last.then(() => last === queue && (document.body.ariaBusy = "false"));
};

export async function adopt(job) {
  const look = await call("look", { job });
  Object.assign(state, { job, look: { ...look, aims: look.aims ?? state.look?.aims ?? [] }, result: null });
  showTrouble(look.trouble);
  if (["result", "download"].includes(state.step)) await go("aim");
  else await paint();
  if (look.trouble) $("#trouble").scrollIntoView({ block: "nearest" });
}

export const setOption = acting((name, value) => {
  const { [name]: _, ...options } = state.job.options;
  return adopt({ ...state.job, options: value === "" || value === false ? options : { ...options, [name]: value } });
});

export function control(name, place, remark = "") {
  const { label, help, is_switch, is_choice, offers } = state.look.controls[name];
  const [id, value] = [`${place}-${name}`, state.job.options[name] ?? ""];
  const kind = is_switch ? { type: "checkbox", checked: Boolean(value) } : { type: "text", defaultValue: String(value), autocomplete: "off" };
  const input = is_choice ? make("select", {}, ["", ...offers].map((own) => new Option(own || "as usual", own, false, own === value))) : make("input", kind);
  Object.assign(input, { id, onchange: () => setOption(name, is_switch ? input.checked : input.value.trim()) });
  input.setAttribute("aria-describedby", `${id}-help`);
  input.setAttribute("list", `${id}-offers`);
  const title = make("label", { htmlFor: id }, label + remark);
  return make("div", { className: "field" }, is_switch ? [input, " ", title] : [title, input],
    make("small", { id: `${id}-help` }, help),
    make("datalist", { id: `${id}-offers` }, offers.map((offer) => new Option(offer))));
}

export function showTrouble(shown) {
  Object.assign($("#trouble"), { hidden: !shown?.text, className: shown?.ways || shown?.isCalm ? "question" : "" });
  if (!shown?.text) return fill("#trouble");
  const names = state.look ? shown.controls ?? [] : [];
  fill("#trouble",
    make("p", {}, !shown.isCalm && make("b", {}, shown.ways ? "A question. " : "This needs mending. "), shown.text),
    shown === state.look?.trouble && state.look.has_fault && state.look.files.length > 1
      && element("p", "A file may also have been given the wrong part. In step 1, the menu beside its name changes that.", "quiet"),
    (shown.ways ?? []).map(({ text, job }) => button(text, acting(() => answer(job)))),
    make("div", { className: "fields" }, names.map((name) => control(name, "mend"))));
}

async function answer(job) {
  await adopt({ ...job, aim: state.job.aim });
  (state.look.trouble ? $("#trouble") : $(`#${state.step} .primary`)).focus();
}
