// The small widgets: keys, lamps, values and a log.

import { setPoint } from "../api.js";
import { control, historyLink } from "../controls.js";
import { button, followingEnd, h, setText } from "../dom.js";

const WIDE_FROM = 65;

export function keys({ title, point, rows }, { device }) {
  const key = ([label, value]) => button(label, () => setPoint(device, point, value));
  return {
    element: h("div.keypad", { role: "group", "aria-label": title }, rows.map((row) => h("div", null, row.map(key)))),
  };
}

function controlsOf(widget, points, isLabelled) {
  const known = widget.points.filter(([, name]) => points.has(name));
  const controls = known.map(([label, name]) => ({
    label,
    point: points.get(name),
    ...control(points.get(name), isLabelled ? label : null),
  }));
  const update = (_, values) => controls.forEach((each) => each.update(values[each.point.name]));
  return [controls, update, historyLink(controls.map((each) => each.point), widget.title)];
}

export function lamps(widget, { points, noteDriver, signal }) {
  const [controls, update, tools] = controlsOf(widget, points, true);
  const grid = h("div.lamps", null, controls.map((each) => each.element));
  grid.style.setProperty("--label", `${Math.max(1, ...controls.map((each) => each.label.length))}ch`);
  const notes = h("div.drivers", null, controls.map(({ point, label }) => noteDriver(point, signal, label)));
  return { element: [grid, notes], tools, update, isWide: controls.length >= WIDE_FROM };
}

export function values(widget, { points, noteDriver, signal }) {
  const [controls, update, tools] = controlsOf(widget, points, false);
  const row = ({ label, point, element }) => [
    h("label", null, h("span.label", null, label), element, h("span.unit", null, point.unit)),
    noteDriver(point, signal),
  ];
  return { element: h("div.values", null, controls.map(row)), tools, update };
}

export function log({ title, point }) {
  const element = h("pre.log", { role: "log", tabindex: 0, "aria-label": title, "data-point": point });
  let shown;
  const update = (_, all) => {
    if (all[point] === shown) return;
    shown = all[point];
    followingEnd(element, () => setText(element, (shown ?? []).join("\n")));
  };
  return { element, update };
}
