// One point on the page: a lamp, a switch, a reading or a field. Each is `{element, update(value)}`.

import { timelineLink } from "./address.js";
import { call, devicePath, setPoint } from "./api.js";
import { h, icon, select, setText } from "./dom.js";
import { showBit, showNumber, showValue } from "./format.js";
import { lab } from "./lab.js";

const LAST_LINES = 20;
const MOST_LINKED = 16;

/** A device's points by name, each with its declaration, its `device`, and the point that it `follows`. */
export async function loadPoints(device) {
  const sources = new Map(lab.layout.wires.map((wire) => [wire.to, wire.from]));
  const ask = () => call("GET", devicePath(device, "points"));
  // Nothing can be shown without them, and a browser drops its requests when the network changes.
  const declared = Object.entries(await ask().catch(ask));
  return new Map(
    declared.map(([name, point]) => [name, { ...point, device, name, follows: sources.get(`${device}.${name}`) }]),
  );
}

function describe({ name, description, minimum, maximum }) {
  const range = [minimum != null && `from ${minimum}`, maximum != null && `up to ${maximum}`].filter(Boolean).join(" ");
  return [`${name}: ${description}`, range].filter(Boolean).join("\n");
}

function lamp(_point, label) {
  const state = h("span.unseen");
  const element = h("span.lamp", null, h("i"), label, state);
  const update = (value) => {
    element.dataset.on = Boolean(value);
    setText(state, ` ${showBit(value)}`);
  };
  return { element, update };
}

function toggle(point, label) {
  let isOn = false;
  const update = (value) => (element.ariaChecked = isOn = Boolean(value));
  const onclick = () => setPoint(point.device, point.name, isOn ? 0 : 1);
  const element = h(
    "button.switch",
    { type: "button", role: "switch", "aria-label": label ? null : point.name, onclick },
    h("i"),
    label,
  );
  return { element, update };
}

function reading(point) {
  const element = h(point.type === "int" || point.type === "float" ? "span.reading.number" : "span.reading");
  const shown = (value) => {
    if (point.unit === "B" && typeof value === "number") return showNumber(value).replaceAll(",", "\u202f");
    return showValue(Array.isArray(value) ? value.slice(-LAST_LINES) : value).trimEnd() || "–";
  };
  return { element, update: (value) => setText(element, shown(value)) };
}

function choice(point) {
  let known;
  const onchange = async () => {
    element.value = (await setPoint(point.device, point.name, element.value))?.value ?? known;
  };
  const element = select(point.choices, { "aria-label": point.name, onchange });
  const update = (value) => {
    if (value !== known) element.value = known = value;
  };
  return { element, update };
}

/** Follows the point, except while it has the focus. Enter or leaving it sets the point, and Escape gives up. */
function field(point) {
  let known = null;
  let isEdited = false;
  const show = () => {
    isEdited = false;
    element.ariaInvalid = null;
    element.value = known == null ? "" : showValue(known);
  };
  const commit = async () => {
    const typed = element.value;
    isEdited = false;
    const answer = await setPoint(point.device, point.name, typed);
    if (answer) known = answer.value;
    if (element.value !== typed) return;
    const hasFocus = document.activeElement === element;
    if (!answer && hasFocus) return void (element.ariaInvalid = "true");
    show();
    if (hasFocus) element.select();
  };
  const element = h(point.type === "text" ? "input.field" : "input.field.number", {
    "aria-label": point.name,
    autocomplete: "off",
    spellcheck: "false",
    onfocus: () => element.select(),
    oninput: () => (isEdited = true),
    onblur: () => (isEdited ? commit() : show()),
    onkeydown: ({ key }) => (key === "Enter" ? commit() : key === "Escape" && show()),
  });
  const update = (value) => {
    if (value === known) return;
    known = value;
    if (document.activeElement !== element) show();
  };
  return { element, update };
}

function kindOfControl({ type, writable, choices }) {
  if (type === "bit") return writable ? toggle : lamp;
  if (!writable) return reading;
  return choices.length ? choice : field;
}

/** Screens and logs have no history. */
export const isRecordable = ({ type }) => type !== "lines" && type !== "stream";

/** To the timeline of these points. Null if none can have a history, or if they are too many to take in. */
export function historyLink(points, title = points[0].name) {
  const point = points.filter(isRecordable).map(({ device, name }) => `${device}.${name}`);
  if (!point.length || point.length > MOST_LINKED) return null;
  const label = `History of ${title}`;
  return h("a.history", { href: timelineLink({ point }), "aria-label": label, title: label }, icon("timeline"));
}

/** Only lamps and switches show the label. */
export function control(point, label) {
  const made = kindOfControl(point)(point, label);
  made.element.dataset.point = point.name;
  made.element.title = describe(point);
  return made;
}
