// The whole lab: its wiring, and each device with its health and endpoints.

import { deviceLink } from "../address.js";
import { loadPoints } from "../controls.js";
import { empty, h, put, whenChanged } from "../dom.js";
import { endpointList } from "../endpoints.js";
import { watch } from "../feed.js";
import { showBit, showQuantity, showValue } from "../format.js";
import { groups, healthBadge, isLarge, lab, notices, onDevices } from "../lab.js";
import { lcd } from "../widgets/lcd.js";
import { diagram } from "../wiring/diagram.js";
import { deviceTable, groupTable, tally } from "./tables.js";

const MOST_CARDS = 12;
const GLANCED_LINES = 4;

/** A tall screen gives up its blank lines, and then its middle. */
function shortened(lines) {
  if (lines.length <= GLANCED_LINES) return lines;
  const kept = lines.filter((line) => line.trim());
  kept.splice(GLANCED_LINES / 2, kept.length - GLANCED_LINES);
  return Array.from({ length: GLANCED_LINES }, (_, row) => kept[row] ?? "");
}

/** Rows of label and value. Of a table, the first and the last column. */
function readings(widget, values, points) {
  if (widget.widget === "table") return widget.rows.map((row) => [showValue(row[0]), showValue(row.at(-1))]);
  return widget.points.map(([label, name]) => {
    const point = points?.get(name);
    return [label, point?.type === "bit" ? showBit(values[name]) : showQuantity(values[name], point?.unit)];
  });
}

function glance(name, signal) {
  const element = h("div.glance");
  const list = whenChanged((rows) =>
    put(element, h("dl", null, rows.map(([label, text]) => [h("dt", null, label), h("dd", null, text)])))
  );
  let screen, points;
  const show = async ({ widgets: [widget], values }) => {
    if (widget.widget !== "screen") {
      points ??= loadPoints(name).catch(() => null);
      return list(readings(widget, values, await points));
    }
    screen ??= lcd(widget.columns, signal);
    if (!screen.element.isConnected) put(element, screen.element);
    screen.show(shortened(values[widget.point] ?? []));
  };
  watch({ subject: "glance", device: name }, (panel) => panel?.widgets.length && show(panel), signal);
  return element;
}

function deviceCard({ name, title }, signal) {
  const heading = h("div", null, h("h3", null, h("a", { href: deviceLink(name) }, name)), h("p", { title }, title));
  const element = h(
    "article.card.device",
    { "aria-label": name },
    h("header", null, heading, healthBadge(name, signal)),
    notices(name, signal),
    glance(name, signal),
    endpointList(name, signal),
  );
  onDevices(() => (element.dataset.state = lab.devices.get(name).state), signal);
  return element;
}

/** With `group`, only the devices of that fleet or kind. */
export function overview(group, signal) {
  const devices = groups().get(group) ?? [...lab.devices.values()];
  const isGroup = groups().has(group);
  const title = h("h1", null, isGroup ? group : lab.layout.name);
  const heading = h("div.heading", null, title, tally(h("p.summary"), devices, signal));
  if (!devices.length) return [heading, empty("This lab has no devices.")];
  if (isGroup) return [heading, deviceTable(devices, false, signal)];
  if (isLarge()) return [heading, groupTable(signal), deviceTable(devices, true, signal), diagram(signal)];
  const all = devices.length > MOST_CARDS
    ? deviceTable(devices, false, signal)
    : h("div.cards", null, devices.map((device) => deviceCard(device, signal)));
  return [heading, diagram(signal), all];
}
