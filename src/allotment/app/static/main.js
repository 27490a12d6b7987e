import "./aim.js";
import { $ } from "./dom.js";
import "./files.js";
import { call, forget } from "./server.js";
import { acting, adopt, go, state } from "./state.js";

for (const tab of document.querySelectorAll("[data-step]")) tab.onclick = acting(() => go(tab.dataset.step));
$("#to-aim").onclick = acting(() => state.look.understood && go("aim"));
$("#to-download").onclick = acting(() => go("download"));

$("#again").onclick = acting(async () => {
  const files = new Set(state.job.files.flatMap((name) => [name, name.replace(/#[^#]*$/, "")]));
  await Promise.allSettled([...files].map(forget));
  Object.assign(state, { job: state.about.job, look: null, result: null });
  await go("files");
});

acting(async () => {
  const kept = JSON.parse(sessionStorage[localStorage.token] ?? "null"); // from before a reload
  state.about = await call("begin");
  state.job = state.about.job;
  await go("files");
  if (kept?.files.length) await adopt(kept);
})();
