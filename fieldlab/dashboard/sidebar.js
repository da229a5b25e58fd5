// The list of devices.

import { h, icon, put } from "./dom.js";
import { deviceLink, health, lab, matches, onDevice } from "./lab.js";

const FILTER_FROM = 13;
let links = new Map();

function entry({ name, kind }, signal) {
  const dot = h("span.dot", { role: "img" });
  onDevice(name, (device) => {
    [dot.ariaLabel, dot.dataset.tone] = health(device);
    dot.title = dot.ariaLabel;
  }, signal);
  return h("a", { href: deviceLink(name), title: name }, dot, h("span.name", null, name), h("span.kind", null, kind));
}

/** The list is one stop for Tab, however long it is, and the arrow keys move within it. */
function moveFocus(event) {
  const shown = [...links.values()].filter((link) => !link.hidden);
  const at = shown.indexOf(event.target);
  const moves = { ArrowDown: at + 1, ArrowUp: at - 1 };
  if (at >= 0) Object.assign(moves, { ArrowRight: at + 1, ArrowLeft: at - 1, Home: 0, End: shown.length - 1 });
  if (!(event.key in moves)) return;
  event.preventDefault();
  shown[at < 0 ? 1 : moves[event.key]]?.focus();
}

export function mountSidebar(element, signal) {
  const devices = [...lab.devices.values()];
  const home = h("a.home", { href: "#/" }, icon("overview"), h("span.name", null, "Overview"));
  const entries = devices.map((device) => [device.name, entry(device, signal)]);
  const oninput = ({ target }) => {
    for (const [name, link] of entries) link.hidden = !matches(lab.devices.get(name), target.value);
  };
  links = new Map([["", home], ...entries]);
  const filter = devices.length >= FILTER_FROM &&
    h("input", { type: "search", placeholder: "Find a device", "aria-label": "Find a device", oninput });
  put(element, home, filter, h("div.list", { tabindex: -1 }, entries.map(([, link]) => link)));
  element.addEventListener("keydown", moveFocus, { signal });
}

export function markCurrent(name = "") {
  for (const [each, link] of links) {
    link.ariaCurrent = each === name ? "page" : null;
    link.tabIndex = links.size <= FILTER_FROM || each === name || !each ? 0 : -1;
  }
  // Scrolling also moves the place where Tab starts, which for the overview should stay at the top.
  if (name) links.get(name)?.scrollIntoView({ block: "nearest", inline: "nearest" });
}
