// A chart of steps over lab time: each value holds for the interval that ends at its time.

import { empty, h, put, setText, svg } from "../dom.js";
import { count, labIso, showBriefly, showValue } from "../format.js";

const HEIGHT = 230;
const MARGIN = { left: 48, right: 10, top: 22, bottom: 24 };
const COLOURS = 8;
const MINUTE = 60_000;
const DAY = 1440 * MINUTE;
const TIME_STEPS = [1 / 60, 1 / 6, 1, 5, 15, 30, 60, 120, 180, 360, 720, 1440].map((minutes) => minutes * MINUTE);

function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].map((factor) => factor * power).find((step) => step >= least);
}

function multiples(step, from, to) {
  const first = Math.ceil(from / step - 1e-9);
  return Array.from({ length: Math.floor(to / step + 1e-9) - first + 1 }, (_, index) => (first + index) * step);
}

function valueTicks(series) {
  const all = series.flatMap(([, values]) => values).filter((value) => value != null);
  const low = all.reduce((a, b) => Math.min(a, b), 0);
  const high = all.reduce((a, b) => Math.max(a, b), 0) || (low ? 0 : 1);
  const step = roundStep((high - low) / 5);
  return multiples(step, Math.floor(low / step) * step, Math.ceil(high / step) * step);
}

function timeTicks(from, to, width) {
  const least = (to - from) / Math.max(2, width / 80);
  const step = TIME_STEPS.find((each) => each >= least) ?? roundStep(least / DAY) * DAY;
  const label = (time) => (time % DAY ? labIso(time).slice(11, step < MINUTE ? 19 : 16) : labIso(time).slice(5, 10));
  return multiples(step, from, to).map((time) => [time, label(Math.round(time))]);
}

/** `edges` has the start of the first interval, and then each end. */
function steps(values, edges, y) {
  const piece = (value, index) =>
    `${values[index - 1] == null ? `M${edges[index]} ` : "V"}${y(value).toFixed(1)}H${edges[index + 1]}`;
  return values.slice(0, edges.length - 1).map((value, index) => (value == null ? "" : piece(value, index))).join("");
}

function plot({ unit, series }, ends, width) {
  const from = ends[0] - (ends[1] > ends[0] ? ends[1] - ends[0] : 15 * MINUTE);
  // A device's clock can be set back, and then the intervals from before stand at the last moment.
  const to = ends.reduce((a, b) => Math.max(a, b));
  const ticks = valueTicks(series);
  const [right, bottom] = [width - MARGIN.right, HEIGHT - MARGIN.bottom];
  const x = (time) => MARGIN.left + (Math.max(0, time - from) / (to - from)) * (right - MARGIN.left);
  const y = (value) => bottom - ((value - ticks[0]) / (ticks.at(-1) - ticks[0])) * (bottom - MARGIN.top);
  const edges = [from, ...ends].map((time) => Number(x(time).toFixed(1)));
  const parts = [
    svg("text.unit", { x: MARGIN.left - 8, y: 10 }, unit),
    ticks.map((value) => [
      svg("line", { x1: MARGIN.left, x2: right, y1: y(value), y2: y(value) }),
      svg(
        "text.value",
        { x: MARGIN.left - 8, y: y(value) + 4 },
        Math.abs(value) >= 1e5 ? value.toExponential(1) : showValue(value),
      ),
    ]),
    timeTicks(from, to, right - MARGIN.left).map(([time, label]) => [
      svg("line", { x1: x(time), x2: x(time), y1: bottom, y2: bottom + 4 }),
      svg("text.time", { x: Math.min(x(time), width - 18), y: HEIGHT - 5 }, label),
    ]),
    series.map(([, values], index) => svg(`path.series.colour-${index % COLOURS}`, { d: steps(values, edges, y) })),
  ];
  return [parts, edges];
}

export function chart({ title }, { signal }) {
  const picture = svg("svg", { height: HEIGHT, role: "img", tabindex: 0 });
  const cursor = svg("rect.cursor", { y: MARGIN.top, height: HEIGHT - MARGIN.top - MARGIN.bottom });
  const moment = h("span.muted");
  const legend = h("div.legend");
  const nothing = empty("Nothing is recorded yet. Advance the clock to fill the chart.");
  const element = h("div.chart", null, picture, nothing, legend);
  let shown, drawnWidth, chosen;
  let [ends, edges, readings] = [[], [], []];

  const choose = (index) => {
    chosen = index == null ? null : Math.max(0, Math.min(ends.length - 1, index));
    if (!ends.length) return;
    const at = chosen ?? ends.length - 1;
    cursor.setAttribute("x", edges[at]);
    cursor.setAttribute("width", chosen == null ? 0 : Math.max(1, edges[at + 1] - edges[at]));
    setText(moment, `until ${labIso(ends[at]).slice(0, 16).replace("T", " ")}`);
    shown.series.forEach(([, values], each) => setText(readings[each], showBriefly(values[at])));
  };
  const draw = () => {
    drawnWidth = element.clientWidth;
    if (!shown || !drawnWidth) return;
    ends = shown.series.length ? shown.times.map((time) => time / 1000) : [];
    nothing.hidden = ends.length > 0;
    picture.setAttribute("aria-label", `${title}: ${count(ends.length, "interval")}`);
    readings = shown.series.map(() => h("b"));
    put(
      legend,
      ends.length > 0 && [
        shown.series.map(([label], index) => h(`span.colour-${index % COLOURS}`, null, h("i"), label, readings[index])),
        moment,
      ],
    );
    let parts = [];
    if (ends.length) [parts, edges] = plot(shown, ends, drawnWidth);
    put(picture, ends.length > 0 && cursor, parts);
    choose(chosen);
  };

  picture.addEventListener(
    "pointermove",
    ({ clientX }) => choose(edges.findLastIndex((edge) => edge <= clientX - picture.getBoundingClientRect().left)),
  );
  picture.addEventListener("pointerleave", () => choose(null));
  element.addEventListener("focusout", () => choose(null));
  picture.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (step) choose((chosen ?? ends.length - 1) + step);
  });
  const observer = new ResizeObserver(() => drawnWidth !== element.clientWidth && requestAnimationFrame(draw));
  observer.observe(element);
  signal.addEventListener("abort", () => observer.disconnect());

  const update = (widget) => {
    if (widget === shown) return;
    shown = widget;
    draw();
  };
  return { element, update, isWide: true };
}
