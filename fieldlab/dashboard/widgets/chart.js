// A chart of steps over lab time: each value holds for the interval that ends at its time.

import { button, empty, h, onWidth, put, setText, svg } from "../dom.js";
import { count, DAY, HOUR, labIso, MINUTE, showBriefly, showTime } from "../format.js";
import { showTick, timeTicks, valueTicks } from "./axes.js";

const HEIGHT = 230;
const MARGIN = { left: 48, right: 10, top: 22, bottom: 24 };
const COLOURS = 8;
const RANGES = { "6h": 6 * HOUR, "2d": 2 * DAY, Week: 7 * DAY, Month: 31 * DAY, Year: 366 * DAY };

const spanOf = ({ times }) => (times.length ? (times.at(-1) - times[0]) / 1000 : 0);

/** The last `span` of the finest chart that reaches back so far, or else of the one that reaches furthest. */
function cropped(widget, span) {
  const charts = [widget, ...widget.coarser];
  const chart = charts.find((each) => spanOf(each) * (1 + 1 / each.times.length) >= 0.99 * span) ?? charts.at(-1);
  const first = Math.max(0, chart.times.findIndex((time) => time > chart.times.at(-1) - span * 1000));
  const series = chart.series.map(([label, values]) => [label, values.slice(first)]);
  return { ...chart, times: chart.times.slice(first), series, isCoarser: chart !== widget };
}

function ticksFromZero(series) {
  const all = series.flatMap(([, values]) => values).filter((value) => value != null);
  const low = all.reduce((a, b) => Math.min(a, b), 0);
  return valueTicks(low, all.reduce((a, b) => Math.max(a, b), 0) || (low ? 0 : 1), 5);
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
  const ticks = ticksFromZero(series);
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
        showTick(value),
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
  const ranges = Object.entries(RANGES).map(([label, span]) => {
    const onclick = () => {
      wanted = span;
      draw();
    };
    return { span, element: button(label, onclick, { class: "small" }) };
  });
  const tools = h("div.joined", { role: "group", "aria-label": "Range" }, ranges.map((range) => range.element));
  let whole, shown, wanted, chosen;
  let [ends, edges, readings] = [[], [], []];

  const choose = (index) => {
    chosen = index == null ? null : Math.max(0, Math.min(ends.length - 1, index));
    if (!ends.length) return;
    const at = chosen ?? ends.length - 1;
    cursor.setAttribute("x", edges[at]);
    cursor.setAttribute("width", chosen == null ? 0 : Math.max(1, edges[at + 1] - edges[at]));
    const until = `until ${showTime(labIso(ends[at]), "minute")}`;
    setText(moment, shown.isCoarser ? `${shown.title} ${until}` : until);
    shown.series.forEach(([, values], each) => setText(readings[each], showBriefly(values[at])));
  };
  const draw = () => {
    if (!whole || !element.clientWidth) return;
    // A range is offered once the one before it is too short.
    const longest = spanOf(whole.coarser.at(-1) ?? whole);
    const offered = ranges.filter((_, index) => !index || ranges[index - 1].span < longest);
    const current = offered.find(({ span }) => span >= (wanted ?? spanOf(whole))) ?? offered.at(-1);
    for (const range of ranges) {
      Object.assign(range.element, { disabled: !offered.includes(range), ariaPressed: range === current });
    }
    shown = wanted ? cropped(whole, current.span) : whole;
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
    if (ends.length) [parts, edges] = plot(shown, ends, element.clientWidth);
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
  onWidth(element, draw, signal);

  const update = (widget) => {
    if (widget === whole) return;
    whole = widget;
    draw();
  };
  return { element, tools, update, isWide: true };
}
