// Users' text enters the page as text nodes and plain properties alone, never as markup.
export const $ = (selector) => document.querySelector(selector);

export function make(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.flat().filter((child) => child || child === 0));
  return made;
}

export const button = (text, onclick, properties = {}) => make("button", { type: "button", onclick, ...properties }, text);
export const notes = (texts) => texts.map((text) => element("p", text, "note"));

// A control that is drawn again keeps the keyboard's place, and what was being typed, if it has the same id.
export function fill(selector, ...children) {
  const [holder, active] = [$(selector), document.activeElement];
  const wasInside = holder.contains(active) && active.id;
  if (wasInside) active.onchange = null;
  holder.replaceChildren(...children.flat().filter(Boolean));
  const twin = wasInside && document.getElementById(active.id);
  if (!twin) return;
  twin.focus({ preventScroll: true });
  if (active.type === "text" && active.value !== active.defaultValue) twin.value = active.value;
}
