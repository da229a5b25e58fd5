// The wiring diagram, with each wire's present value.

import { deviceLink, splitName } from "../address.js";
import { card, empty, h, setText, svg } from "../dom.js";
import { watch } from "../feed.js";
import { showBriefly } from "../format.js";
import { health, isLarge, lab, onDevice } from "../lab.js";
import { graphOf } from "./graph.js";
import { clipped, CROWD_CELL, crowdColumns, HEAD, layOut, pinY } from "./layout.js";

const MOST_WATCHED_DEVICES = 24;
const MOST_OF_A_FLEET = 3;
const MOST_LINKS = 300;
const SMALLEST_SCALE = 0.72;
const LEGEND = { wire: "Wire, with its value", cable: "Serial cable", lan: "ECS LAN", bacnet: "BACnet network" };

const pinX = ({ node, side }) => node.x + (side === "right" ? node.width : 0);

/** Tells the element the device's health, for its colour and its tooltip. */
function deviceAnchor(name, signal, attributes, ...children) {
  const title = svg("title");
  const anchor = svg("a", { href: deviceLink(name), ...attributes }, title, children);
  onDevice(name, (device) => {
    const [word, tone] = health(device);
    anchor.dataset.tone = tone;
    setText(title, `${name}: ${device.title}, ${word}`);
  }, signal);
  return anchor;
}

const NODES = {
  hub: ({ x, y, width, height, kind, label }) =>
    svg(
      `g.hub.${kind}`,
      null,
      svg("rect", { x, y, width, height, rx: height / 2 }),
      svg("text", { x: x + width / 2, y: y + 17 }, label),
    ),

  crowd: (node, signal) => {
    const { x, y, width, height } = node;
    const columns = crowdColumns(node);
    const cell = ({ name }, index) => {
      const place = {
        x: x + 12 + (index % columns) * CROWD_CELL,
        y: y + HEAD - 8 + Math.floor(index / columns) * CROWD_CELL,
      };
      return deviceAnchor(
        name,
        signal,
        { tabindex: -1 },
        svg("rect.cell", { ...place, width: CROWD_CELL - 4, height: CROWD_CELL - 4, rx: 3 }),
      );
    };
    return svg(
      "g.node",
      null,
      svg("rect.box", { x, y, width, height, rx: 8 }),
      svg("text.name", { x: x + 12, y: y + 21 }, node.label),
      node.devices.map(cell),
    );
  },

  device: ({ x, y, width, height, label, device, sides }, signal) =>
    deviceAnchor(
      label,
      signal,
      { class: "node" },
      svg("rect.box", { x, y, width, height, rx: 8 }),
      svg("line", { x1: x, x2: x + width, y1: y + HEAD, y2: y + HEAD }),
      svg("circle.health", { cx: x + width - 14, cy: y + 14, r: 4 }),
      svg("text.name", { x: x + 11, y: y + 18 }, clipped(label)),
      svg("text.kind", { x: x + 11, y: y + 32 }, clipped(device.title)),
      [...sides.left, ...sides.right].map((pin) =>
        svg(
          `text.pin.${pin.side}`,
          { x: pinX(pin) + (pin.side === "left" ? 11 : -11), y: pinY(pin) + 4 },
          clipped(pin.name),
        )
      ),
    ),
};

function drawLink(link) {
  const stops = link.stops.map((pin) => [pinX(pin), pinY(pin)]);
  const segment = ([x, y], index) => {
    const [lastX, lastY] = stops[index];
    const bend = link.isLoop ? x + 40 : (lastX + x) / 2;
    return index % 2 ? `L${x} ${y}` : `C${bend} ${lastY} ${bend} ${y} ${x} ${y}`;
  };
  const d = `M${stops[0].join(" ")}${stops.slice(1).map(segment).join("")}`;
  const [from, to] = link.isReversed ? [stops.at(-1), stops[0]] : [stops[0], stops.at(-1)];
  const back = link.isReversed || link.isLoop ? 9 : -9;
  const plug = ([cx, cy]) => svg("circle", { cx, cy, r: 3.5 });
  const head = link.kind === "wire"
    ? svg("polygon", { points: `${to} ${to[0] + back},${to[1] - 4.5} ${to[0] + back},${to[1] + 4.5}` })
    : plug(to);
  const place = {
    x: from[0] + (link.isReversed ? -7 : 7),
    y: from[1] - 5,
    "text-anchor": link.isReversed ? "end" : "start",
  };
  link.value = link.source && svg("text", place);
  link.element = svg(
    `g.link.${link.kind}`,
    { "data-source": link.source },
    svg("title", null, link.title),
    svg("path", { d }),
    plug(from),
    head,
    link.value,
  );
  return link.element;
}

function showValues(links, signal) {
  const byDevice = Map.groupBy(links.filter((link) => link.source), (link) => splitName(link.source)[0]);
  for (const [device, wires] of [...byDevice].slice(0, MOST_WATCHED_DEVICES)) {
    const pointOf = (wire) => splitName(wire.source)[1];
    watch({ subject: "values", device, points: [...new Set(wires.map(pointOf))] }, (values) => {
      for (const wire of wires) {
        const value = values?.[pointOf(wire)];
        const text = showBriefly(value);
        setText(wire.value, text.length > 9 ? `${text.slice(0, 8)}…` : text);
        wire.element.classList.toggle("is-live", Boolean(value));
      }
    }, signal);
  }
}

/** Of each fleet in a large lab, the first few devices stand for all. */
function drawnDevices() {
  const byEntry = Map.groupBy(lab.devices.values(), (device) => device.fleet ?? device.name);
  return [...byEntry.values()].flatMap((members) => (isLarge() ? members.slice(0, MOST_OF_A_FLEET) : members));
}

/** Null for a lab in which nothing is connected. */
export function diagram(signal) {
  const devices = drawnDevices();
  const graph = graphOf(lab.layout, devices);
  if (!graph.links.length) return null;
  if (graph.links.length > MOST_LINKS) return card("Wiring", empty("There are too many wires to draw."));
  const { width, height } = layOut(graph);
  const picture = svg(
    "svg",
    { viewBox: `0 0 ${width} ${height}` },
    graph.nodes.map((node) => NODES[node.type](node, signal)),
    graph.links.map(drawLink),
  );
  Object.assign(picture.style, { maxWidth: `${width * 1.1}px`, minWidth: `${width * SMALLEST_SCALE}px` });
  showValues(graph.links, signal);
  const kinds = Object.keys(LEGEND).filter((kind) => graph.links.some((link) => link.kind === kind));
  return card(
    "Wiring",
    h("div.wiring", null, picture),
    devices.length < lab.devices.size && h("span.muted", null, `The first ${MOST_OF_A_FLEET} devices of each fleet`),
    h("div.key", null, kinds.map((kind) => h(`span.${kind}`, null, h("i"), LEGEND[kind]))),
  );
}
