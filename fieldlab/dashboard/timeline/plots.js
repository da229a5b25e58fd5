// Drawing a lane. A plot takes its items, each with the time `at`, and a `scale`, and gives the parts of an SVG.

import { svg } from "../dom.js";
import { showBit, showQuantity, showValue } from "../format.js";
import { showTick, valueTicks } from "../widgets/axes.js";
import { toneOfEntry } from "./entries.js";

const CHARACTER_WIDTH = 6.7;
const NARROWEST = 1.5;

/** Each value with the pixels from which and up to which it holds. */
function stretches(changes, { x, end }) {
  const all = changes.map(({ at, value }, index) => ({ value, left: x(at), right: x(changes[index + 1]?.at ?? end) }));
  return all.filter(({ left, right }) => right > left || (left > 0 && left < x(Infinity)));
}

function bits(changes, scale, height) {
  const all = stretches(changes, scale);
  const bars = [];
  for (const { left, right } of all.filter(({ value }) => value)) {
    if (left - bars.at(-1)?.right < 0.5) bars.at(-1).right = right;
    else bars.push({ left, right });
  }
  const floor = all.filter(({ value }) => value != null).map(({ left, right }) => `M${left} ${height - 8}H${right}`);
  return [
    svg("path.floor", { d: floor.join("") }),
    bars.map(({ left, right }) =>
      svg("rect.bar", { x: left, y: 8, width: Math.max(NARROWEST, right - left), height: height - 16, rx: 2 })
    ),
  ];
}

function numbers(changes, scale, height, { type, unit }) {
  const all = stretches(changes, scale);
  const values = all.map(({ value }) => value).filter(Number.isFinite);
  if (!values.length) return [];
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const margin = high - low > Math.abs(high) * 1e-6 ? 0 : type === "int" ? 1 : Math.abs(high) / 20 || 1;
  const ticks = valueTicks(low - margin, high + margin, type === "int" ? Math.min(4, high - low + 2 * margin) : 4);
  const y = (value) => (height - 9 - ((value - ticks[0]) / (ticks.at(-1) - ticks[0])) * (height - 18)).toFixed(1);
  const piece = ({ value, left, right }, index) =>
    Number.isFinite(value) ? `${Number.isFinite(all[index - 1]?.value) ? "V" : `M${left} `}${y(value)}H${right}` : "";
  const ends = [ticks[0], ticks.at(-1)];
  return [
    ends.map((value) => svg("line.level", { x1: 0, x2: "100%", y1: y(value), y2: y(value) })),
    svg("path.series", { d: all.map(piece).join("") }),
    ends.map((value) => svg("text.level", { x: 5, y: y(value), dy: 4 }, `${showTick(value)} ${unit}`)),
  ];
}

const oneLine = (value) => showValue(value).replace(/\s*\n\s*/g, " ⏎ ").trim();

function texts(changes, scale, height) {
  return stretches(changes, scale).filter(({ value }) => value != null).map(({ value, left, right }) => {
    const [text, room] = [[...oneLine(value)], Math.floor((right - left - 10) / CHARACTER_WIDTH)];
    const shown = text.length > room ? `${text.slice(0, room - 1).join("")}…` : text.join("");
    return [
      svg("rect.stretch", { x: left, y: 7, width: Math.max(NARROWEST, right - left - 1), height: height - 14, rx: 3 }),
      room > 1 && svg("text.said", { x: left + 5, y: height / 2 + 4 }, shown),
    ];
  });
}

function marks(entries, { x, has }, height) {
  const mark = (entry) =>
    svg(
      "path.entry",
      { d: `M${x(entry.at)} ${height / 2 - 7}l6 7l-6 7l-6 -7z`, "data-tone": toneOfEntry(entry) },
      svg("title", null, `${entry.device}: ${entry.text}`),
    );
  // What is bad lies on top.
  const isBad = (entry) => toneOfEntry(entry) === "bad";
  return entries.filter(({ at }) => has(at)).toSorted((a, b) => isBad(a) - isBad(b)).map(mark);
}

export function plotFor(type) {
  if (type === "int" || type === "float") return { draw: numbers, height: 84 };
  return { draw: { bit: bits, journal: marks }[type] ?? texts, height: 40 };
}

export function showRecorded(value, { type, unit }) {
  if (value == null) return "–";
  if (type === "bit") return showBit(value);
  return typeof value === "number" ? showQuantity(value, unit).trim() : oneLine(value) || "(empty)";
}
