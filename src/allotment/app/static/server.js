// Asking the server, with progress and Cancel for whatever takes a while.
import { $ } from "./dom.js";

const given = new URLSearchParams(location.search).get("token");
if (given) localStorage.token = given;
history.replaceState(null, "", "/");

export class Trouble extends Error {
  constructor(shown) {
    super(shown?.text);
    this.shown = shown; // nothing, if the user cancelled
  }
}

async function request(method, path, body, signal) {
  let reply;
  try {
    reply = await fetch(`/api/${path}`, { method, body, signal, headers: { Authorization: `Bearer ${localStorage.token}` } });
  } catch (error) {
    throw new Trouble(error.name === "AbortError" ? undefined : { text: "Allotment does not answer. If it was stopped, start it again, and open the address that it prints." });
  }
  if (reply.ok) return reply;
  const isJson = reply.headers.get("Content-Type") === "application/json";
  throw new Trouble(isJson ? (await reply.json()).trouble : { text: await reply.text() });
}

const post = (name, said) => request("POST", name, JSON.stringify(said));
export const call = (name, said = {}) => showingProgress(post(name, said).then((reply) => reply.json()));
export const fetchFile = (said) => showingProgress(post("download", said).then((reply) => reply.blob()));
export const forget = (name) => request("DELETE", `file?name=${encodeURIComponent(name)}`);

let sending = new AbortController();
export const send = (file) => showingProgress(request("PUT", `file?name=${encodeURIComponent(file.name)}`, file, sending.signal));

let waiting = 0, began, timer;

async function showingProgress(work) {
  if (!waiting++) [began, timer] = [Date.now(), setInterval(showProgress, 300)];
  try {
    return await work;
  } finally {
    if (!--waiting) {
      clearInterval(timer);
      $("#busy").hidden = true;
    }
  }
}

async function showProgress() {
  const { stage, share } = await request("GET", "progress").then((reply) => reply.json(), () => ({}));
  if (!waiting) return;
  if ($("#stage").textContent !== (stage || "Working")) $("#stage").textContent = stage || "Working";
  $("#elapsed").textContent = `${Math.round((Date.now() - began) / 1000)} s`;
  if (typeof share === "number") $("progress").value = share;
  else $("progress").removeAttribute("value");
  $("#busy").hidden = false;
}

function cancel() {
  sending.abort();
  sending = new AbortController();
  post("cancel", {}).catch(() => {});
}

$("#cancel").onclick = cancel;
addEventListener("keydown", ({ key }) => key === "Escape" && !$("#busy").hidden && cancel());
