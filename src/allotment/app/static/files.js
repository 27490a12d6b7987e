// Step 1: the files, and the part that each of them and each column plays.
import { $, button, fill, make, notes } from "./dom.js";
import { call, forget, send, Trouble } from "./server.js";
import { acting, adopt, control, go, painters, setOption, state } from "./state.js";

const BOTH = "clients providers";

const drop = acting(async (files) => {
  if (!files.length) return;
  if (files.reduce((sum, file) => sum + file.size, 0) > state.about.bytes) {
    throw new Trouble({ text: `That is too much for this page, which takes ${state.about.limit}. Use the command for it.` });
  }
  await go("files");
  for (const file of files) await send(file);
  await adopt(await call("drop", { job: state.job, names: files.map((file) => file.name) }));
});

const tryExample = acting(async (name) => {
  await adopt(await call("example", { name }));
  $("#to-aim").focus();
});

const pick = acting(async (table, column, part) => adopt(await call("pick", { job: state.job, table, column, part })));

function withRoles(name, roles) {
  const others = Object.entries(state.job.tables).filter(([, own]) => own !== name);
  return { ...state.job, tables: Object.fromEntries([...others, ...roles.map((role) => [role, name])]) };
}

const setRoles = acting((name, roles) => adopt(withRoles(name, roles)));

const remove = acting(async (name) => {
  await adopt({ ...withRoles(name, []), files: state.job.files.filter((own) => own !== name) });
  await forget(name).catch(() => {}); // a sheet is no file
  $("#chooser").focus();
});

function fileCard({ name, roles, grids, fault }, place) {
  const choices = [["", "Not used"], ...Object.entries(state.about.roles), [BOTH, "Both the clients and the providers"]];
  const menu = make("select", { id: `role-${place}`, ariaLabel: `What ${name} holds`, className: roles.length ? "used" : "" },
    choices.map(([value, text]) => new Option(text, value, false, value === roles.join(" "))));
  menu.onchange = () => setRoles(name, menu.value.split(" ").filter(Boolean));
  return make("div", { className: "file" },
    make("div", { className: "heading" }, element("h2", name), menu, element("span", grids[0]?.size, "quiet"),
      button("Remove", () => remove(name), { className: "link", ariaLabel: `Remove ${name}` })),
    notes([fault, !roles.length && !fault && "This file plays no part. If it should, say what it holds."].filter(Boolean)),
    grids.map((grid) => firstRows(grid, name, place)));
}

function firstRows({ role, menu, columns, rows, bad_column }, file, place) {
  const isUsed = columns.map(({ part }) => part && !part.startsWith("unused"));
  const headings = columns.map(({ name, part }, at) => {
    const select = make("select", { id: `part-${place}-${role}-${at}`, ariaLabel: `The part of ${name} in ${file}`, title: part ?? "", className: isUsed[at] ? "used" : "" },
      new Option(part ?? "(not yet known)", ""), menu.filter((own) => own !== part).map((own) => new Option(own)));
    select.onchange = () => pick(role, name, select.value);
    return make("th", { scope: "col", title: name }, name, menu.length > 0 && select);
  });
  const lines = rows.map(({ line, cells, is_bad }) => make("tr", {},
    make("th", { scope: "row", className: is_bad ? "fault" : "" }, `${is_bad ? "⚠ " : ""}Row ${line}`),
    cells.map((cell, at) => element("td", cell, is_bad && columns[at].name === bad_column ? "fault" : isUsed[at] || !columns[at].part ? "" : "unused"))));
  return make("div", { className: "scroll" }, make("table", {}, make("thead", {}, make("tr", {}, make("td"), headings)), make("tbody", {}, lines)));
}

function settings({ settings, controls }) {
  const panels = Map.groupBy(settings, (name) => controls[name].panel);
  return [...panels].flatMap(([panel, names]) => [element("h3", panel), make("div", { className: "fields" }, names.map((name) => control(name, "set")))]);
}

function choices({ controls }) {
  const chips = Object.entries(state.job.options).map(([name, value]) => {
    const text = controls[name].label + (value === true ? "" : `: ${[value].flat().join(", ")}`);
    return button(`${text} ✕`, () => setOption(name, ""), { ariaLabel: `Take back ${text}` });
  });
  const { recipe } = state.job;
  if (recipe) chips.unshift(button(`Columns as in ${recipe} ✕`, acting(() => adopt({ ...state.job, recipe: null })), { ariaLabel: `Set ${recipe} aside` }));
  return chips.length ? [element("b", "Settings in force: "), ...chips] : [];
}

painters.files = () => {
  const { look, about } = state;
  const isEmpty = !look?.files.length;
  $("#files h1").textContent = isEmpty ? "Who gets what?" : "Is this what your files mean?";
  $("#welcome").hidden = $("#examples").hidden = !isEmpty;
  $("#read-more").hidden = $("#to-aim").hidden = isEmpty;
  $("#to-aim").disabled = !look?.understood;
  $("#drop").className = isEmpty ? "" : "small";
  $("#limit").textContent = about.limit;
  Object.assign($("#understood"), { textContent: look?.understood || "", hidden: !look?.understood });
  fill("#examples .tiles", about.examples.map(({ name, title, about }) => button([element("b", title), element("span", about)], () => tryExample(name))));
  fill("#tables", isEmpty ? [] : look.files.map(fileCard));
  if (isEmpty) return;
  fill("#read-notes", notes(look.notes));
  fill("#choices", choices(look));
  fill("#settings div", settings(look));
};

$("#chooser").onchange = ({ target }) => {
  drop([...target.files]);
  target.value = "";
};
addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.add("dragging");
});
addEventListener("dragleave", () => document.body.classList.remove("dragging"));
addEventListener("drop", (event) => {
  event.preventDefault();
  document.body.classList.remove("dragging");
  drop([...event.dataTransfer.files]);
});
