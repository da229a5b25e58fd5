// The list of devices. A large lab has its groups in it, and of their devices only those that need attention.

import { deviceLink, groupLink } from "./address.js";
import { h, icon, put, succession, whenChanged } from "./dom.js";
import { showNumber } from "./format.js";
import { groups, health, isLarge, lab, needingAttention, onDevice, onDevices, search } from "./lab.js";

const FILTER_FROM = 13;
const FOLDED_FROM = 13;
const MOST_OF_A_GROUP = 5;
const MOST_ENTRIES = 100;

// An entry's key is a device's name, or a slash and a group's name. The overview's is empty, and that of another
// view of the whole lab is its address.
let links = new Map();
let current = "";
let update = () => {};

function deviceEntry(name, signal) {
  const [dot, kind] = [h("span.dot", { role: "img" }), h("span.kind")];
  onDevice(name, (device) => {
    [dot.ariaLabel, dot.dataset.tone] = health(device);
    dot.title = dot.ariaLabel;
    // Colour alone would not tell everybody.
    const isBad = dot.dataset.tone === "bad";
    put(kind, isBad ? dot.ariaLabel.split(" ").at(-1) : device.kind).ariaHidden = isBad;
  }, signal);
  return h("a", { href: deviceLink(name), title: name }, dot, h("span.name", null, name), kind);
}

function groupEntry(group, members, signal) {
  const dot = h("span.dot", { role: "img" });
  onDevices(() => {
    const devices = members.map(({ name }) => lab.devices.get(name));
    [dot.ariaLabel, dot.dataset.tone] = health(needingAttention(devices)[0] ?? devices[0]);
  }, signal);
  const size = h("span.kind", null, showNumber(members.length));
  return h("a.group", { href: groupLink(group), title: group }, dot, h("span.name", null, group), size);
}

function keysFor(filter) {
  if (filter.trim() || !isLarge()) return search([...lab.devices.values()], filter).map(({ name }) => name);
  return [...groups()].flatMap(([group, members]) => {
    if (members.length < FOLDED_FROM) return members.map(({ name }) => name);
    const shown = [...needingAttention(members).slice(0, MOST_OF_A_GROUP), ...members.filter(isCurrent)];
    return [`/${group}`, ...new Set(shown.map(({ name }) => name))];
  });
}

const isCurrent = ({ name }) => name === current;

/** The list is one stop for Tab, however long it is, and the arrow keys move within it. */
function moveFocus(event) {
  const shown = [...links.values()];
  const at = shown.indexOf(event.target);
  const moves = { ArrowDown: at + 1, ArrowUp: at - 1 };
  if (at >= 0) Object.assign(moves, { ArrowRight: at + 1, ArrowLeft: at - 1, Home: 0, End: shown.length - 1 });
  if (!(event.key in moves)) return;
  event.preventDefault();
  (at < 0 ? shown.find((link) => link.closest(".list")) : shown[moves[event.key]])?.focus();
}

function markLinks() {
  for (const [key, link] of links) {
    link.ariaCurrent = key === current ? "page" : null;
    link.tabIndex = lab.devices.size < FILTER_FROM || key === current || !key ? 0 : -1;
  }
}

export function mountSidebar(element, signal) {
  const pages = [["", "Overview"], ["#timeline", "Timeline"], ["#journal", "Journal"]].map(([key, label]) => [
    key,
    h("a", { href: key || "#/", title: label }, icon(label.toLowerCase()), h("span.name", null, label)),
  ]);
  const list = h("div.list", { tabindex: -1 });
  const filter = h("input", { type: "search", placeholder: "Find a device", "aria-label": "Find a device" });
  const nextList = succession(signal);
  const show = whenChanged(([keys, more]) => {
    const focused = [...links].find(([, link]) => link === document.activeElement)?.[0];
    const [shown, members] = [nextList(), groups()];
    const entry = (key) =>
      key[0] === "/" ? groupEntry(key.slice(1), members.get(key.slice(1)), shown) : deviceEntry(key, shown);
    const entries = keys.map((key) => [key, entry(key)]);
    links = new Map([...pages, ...entries]);
    put(list, entries.map(([, link]) => link), more > 0 && h("p.more", null, `${showNumber(more)} more`));
    markLinks();
    links.get(focused)?.focus();
  });
  update = () => {
    const keys = keysFor(filter.value);
    show([keys.slice(0, MOST_ENTRIES), keys.length - MOST_ENTRIES]);
  };
  filter.addEventListener("input", update);
  put(element, h("div.pages", null, pages.map(([, link]) => link)), lab.devices.size >= FILTER_FROM && filter, list);
  onDevices(update, signal);
  element.addEventListener("keydown", moveFocus, { signal });
}

export function markCurrent(key) {
  current = key;
  update();
  markLinks();
  // Scrolling also moves the place where Tab starts, which for the overview should stay at the top.
  if (key) links.get(key)?.scrollIntoView({ block: "nearest", inline: "nearest" });
}
