// The whole lab: its wiring, and each device with its health and endpoints.

import { loadPoints } from "../controls.js";
import { card, empty, h, put, setText, whenChanged } from "../dom.js";
import { endpointList } from "../endpoints.js";
import { watch } from "../feed.js";
import { count, showQuantity, showValue } from "../format.js";
import { deviceLink, health, healthBadge, lab, matches, notices, onDevices } from "../lab.js";
import { lcd } from "../widgets/lcd.js";
import { diagram } from "../wiring/diagram.js";

const MOST_CARDS = 12;
const GLANCED_LINES = 4;

function summary(signal) {
  const element = h("p.summary");
  const show = whenChanged((tally) =>
    put(element, tally.map(([text, tone]) => h("span.badge", { "data-tone": tone }, text)))
  );
  onDevices(() => {
    const devices = [...lab.devices.values()];
    const tally = [...new Set(devices.map((device) => device.state))].map((state) => {
      const number = devices.filter((device) => device.state === state).length;
      return [`${number} ${state}`, health({ state, faults: [] })[1]];
    });
    const faults = devices.flatMap((device) => device.faults).length;
    show(faults ? [...tally, [count(faults, "fault"), "warn"]] : tally);
  }, signal);
  return element;
}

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
    return [label, point?.type === "bit" ? (values[name] ? "on" : "off") : showQuantity(values[name], point?.unit)];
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

function deviceTable(devices, signal) {
  const rows = devices.map(({ name, title }) =>
    h(
      "tr",
      null,
      h("th", { scope: "row" }, h("a", { href: deviceLink(name) }, name)),
      h("td", null, title),
      h("td", null, healthBadge(name, signal), notices(name, signal)),
      h("td", null, endpointList(name, signal)),
    )
  );
  const shown = h("span.muted", null, count(rows.length, "device"));
  const oninput = ({ target }) => {
    devices.forEach(({ name }, index) => (rows[index].hidden = !matches(lab.devices.get(name), target.value)));
    setText(shown, count(rows.filter((row) => !row.hidden).length, "device"));
  };
  const head = h(
    "thead",
    null,
    h("tr", null, ["Device", "Kind", "Health", "Connect"].map((text) => h("th", null, text))),
  );
  const filter = h("input", {
    type: "search",
    placeholder: "Name, kind or health",
    "aria-label": "Filter the devices",
    oninput,
  });
  return card("Devices", h("div.scroller", null, h("table.roster", null, head, h("tbody", null, rows))), shown, filter);
}

export function overview(signal) {
  const devices = [...lab.devices.values()];
  const heading = h("div.heading", null, h("h1", null, lab.layout.name), summary(signal));
  if (!devices.length) return [heading, empty("This lab has no devices.")];
  const all = devices.length > MOST_CARDS
    ? deviceTable(devices, signal)
    : h("div.cards", null, devices.map((device) => deviceCard(device, signal)));
  return [heading, diagram(signal), all];
}
