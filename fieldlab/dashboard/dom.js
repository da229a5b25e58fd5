// Building elements. Strings always become text nodes, so nothing that a device says can be markup.

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (typeof value === "function") element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  return put(element, children);
}

/** `h("a.quiet", {href, onclick}, "text", child)` */
export function h(selector, attributes, ...children) {
  const [tag, ...classes] = selector.split(".");
  return fill(document.createElement(tag), { class: classes.join(" ") || null, ...attributes }, children);
}

export function svg(selector, attributes, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  return fill(element, { class: classes.join(" ") || null, ...attributes }, children);
}

/** Replaces the children. Lists are flattened; null and false are left out. */
export function put(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child != null && child !== false));
  return element;
}

/** Leaves equal text alone, so that a selection in it survives. */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export const button = (label, onclick, attributes) => h("button", { type: "button", onclick, ...attributes }, label);
export const labelled = (label, control) => h("label.labelled", null, h("span", null, label), control);
export const checkLabel = (box, label) => h("label.check", null, box, label);
export const empty = (text) => h("p.empty", null, text);

export function card(title, body, ...tools) {
  return h("section.card", { "aria-label": title }, h("header", null, h("h2", null, title), tools), body);
}

/** Choices are values, or pairs of value and label. */
export function options(choices) {
  const pairs = choices.map((choice) => (Array.isArray(choice) ? choice : [choice, choice]));
  return pairs.map(([value, label]) => h("option", { value }, label));
}

export const select = (choices, attributes) => h("select", attributes, options(choices));

export function table(headings, body, attributes) {
  const head = h("thead", null, h("tr", null, headings.map((text) => h("th", { scope: "col" }, text))));
  return h("table", attributes, head, body);
}

const ICONS = {
  play: "M5 3l8 5-8 5z",
  pause: "M5.5 3v10M10.5 3v10",
  copy: "M6 6h7.5v7.5H6zM3.5 10h-1V2.5H10v1",
  power: "M8 2v6M4.7 4.2a5.2 5.2 0 1 0 6.6 0",
  theme: "M8 2a6 6 0 0 0 0 12A6 6 0 0 0 8 2v12M10 3v10M12 4v8",
  overview: "M2 2.5h5v4H2zM9 9.5h5v4H9zM4.5 6.5v5H9",
  download: "M8 2v8M4.5 7L8 10.5 11.5 7M3 13.5h10",
  close: "M4 4l8 8M12 4l-8 8",
  timeline: "M1.5 11.5h3v-7h4v7h3v-4h3",
  journal: "M6 4h8M6 8h8M6 12h8M2.5 4h.5M2.5 8h.5M2.5 12h.5",
  wire: "M2 8h11M9.5 4.5L13 8l-3.5 3.5",
  signal: "M1.5 8C3.5 1 6 2 8 8s4.5 7 6.5 0",
  schedule: "M8 2a6 6 0 1 0 0 12A6 6 0 0 0 8 2M8 5v3l2 1.5",
  hand: "M3 13l.7-3L11 2.7 13.3 5 6 12.3z",
  plus: "M8 3v10M3 8h10",
  minus: "M3 8h10",
  left: "M10 3.5L5.5 8l4.5 4.5",
  right: "M6 3.5L10.5 8 6 12.5",
  restart: "M3 8a5 5 0 1 0 1.6-3.7L2.5 6M2.5 2.5V6H6",
};

export const icon = (name) =>
  svg("svg.icon", { viewBox: "0 0 16 16", "aria-hidden": "true" }, svg("path", { d: ICONS[name] }));

/** A button that is only a picture. `look` adds classes. */
export function iconButton(name, label, onclick, look = "") {
  return button(icon(name), onclick, { class: `square ${look}`, "aria-label": label, title: label });
}

/** Opens a dialog over the page, until it is closed or `signal` ends it. */
export function modal(look, title, tools, body, signal) {
  const close = iconButton("close", "Close", () => dialog.close(), "quiet");
  const head = h("header", null, h("h2", null, title), tools, close);
  const dialog = h(`dialog.card.${look}`, { "aria-label": title, onclose: () => dialog.remove() }, head, body);
  close.autofocus = !dialog.querySelector("[autofocus]");
  signal.addEventListener("abort", () => dialog.close());
  document.body.append(dialog);
  dialog.showModal();
}

/** Calls `draw` whenever the element has a new width, until `signal` ends it. */
export function onWidth(element, draw, signal) {
  let width;
  const observer = new ResizeObserver(() => {
    if (width !== element.clientWidth) requestAnimationFrame(draw);
    width = element.clientWidth;
  });
  observer.observe(element);
  signal.addEventListener("abort", () => observer.disconnect());
}

/** Runs `change`, and keeps the end in view unless the reader has scrolled away from it. */
export function followingEnd(scroller, change) {
  const atEnd = scroller.scrollHeight - scroller.scrollTop - scroller.clientHeight < 30;
  change();
  if (atEnd) scroller.scrollTop = scroller.scrollHeight;
}

/** A function that runs `render` only when its argument differs from the last one. */
export function whenChanged(render) {
  let last;
  return (value) => {
    const key = JSON.stringify([value]);
    if (key === last) return;
    last = key;
    render(value);
  };
}

/** Gives signals of which each new one ends the one before. All end with `parent`. */
export function succession(parent) {
  let current;
  parent?.addEventListener("abort", () => current?.abort());
  return () => {
    current?.abort();
    current = new AbortController();
    if (parent?.aborted) current.abort();
    return current.signal;
  };
}

export function toast(text, tone = "bad") {
  const toasts = document.getElementById("toasts");
  const note = h(`div.toast.${tone}`, { onclick: () => note.remove() }, text);
  toasts.append(note);
  if (toasts.children.length > 3) toasts.firstChild.remove();
  setTimeout(() => note.remove(), tone === "bad" ? 8000 : 2000);
}
