// The lanes under their time axis, with the cursor that reads them and the line of the chosen change.

import { advance } from "../clock.js";
import { button, h, onWidth, put, setText, svg } from "../dom.js";
import { labIso, labMillis, MINUTE, showDate, showTime } from "../format.js";
import { timeTicks } from "../widgets/axes.js";
import { listenForGestures } from "./gestures.js";
import { journalLane, pointLane } from "./lane.js";

const COLOURS = 8;
const EDGE = 6;

/** `onTap` gets a lane and one of its items. */
export function board(range, { captionsOf, onTap, onRemove, onResize }, signal) {
  const ruler = svg("svg", { height: 30, "aria-hidden": "true" });
  const axis = h("div.plot", null, ruler);
  const moment = h("time");
  const list = h("div");
  const [cursor, pin] = [h("i.cursor", { hidden: true }), h("i.pin", { hidden: true })];
  const young = h(
    "div.young",
    { hidden: true },
    "The recording has only just begun.",
    button("Advance by a day", () => advance("1d"), { class: "primary" }),
  );
  const element = h(
    "div.card.board",
    null,
    h("div.lane.axis", null, h("div.label", null, moment), axis),
    list,
    h("div.rules", null, cursor, pin, young),
  );
  const journal = journalLane();
  let [lanes, built] = [new Map(), 0];
  let reading, scale, chosen, hovered, frame;

  function scaleOf(width) {
    const { from, to, length } = range;
    // What is outside lies just beyond the edges. The clock stands a little inside, so that a change there shows.
    const x = (time) => Number(Math.max(-1, Math.min(width, ((time - from) / length) * (width - EDGE))).toFixed(1));
    const end = Math.min(range.now, labMillis(reading.until));
    const timeAt = (fraction) => from + (fraction * width * length) / (width - EDGE);
    return { x, timeAt, width, end, has: (time) => range.has(time), ticks: timeTicks(from, to, width) };
  }

  function read() {
    const pinned = chosen && range.has(chosen.item.at) ? chosen.item.at : null;
    const time = hovered == null ? pinned ?? scale.end : Math.min(scale.timeAt(hovered), scale.end);
    for (const [line, at] of [[cursor, hovered == null ? null : time], [pin, pinned]]) {
      line.hidden = at == null;
      line.style.left = `${scale.x(at)}px`;
    }
    const iso = labIso(time);
    setText(moment, `${showDate(iso)} ${showTime(iso, range.length < 10 * MINUTE ? "milli" : "second").slice(11)}`);
    for (const lane of lanes.values()) lane.readAt(time);
  }

  function draw() {
    frame = null;
    if (!reading || !axis.clientWidth) return;
    scale = scaleOf(axis.clientWidth);
    const isInside = ([time]) => scale.x(time) > 20 && scale.x(time) < scale.width - 20;
    put(ruler, scale.ticks.filter(isInside).map(([time, label]) => svg("text", { x: scale.x(time), y: 20 }, label)));
    for (const lane of [...lanes.values(), journal]) {
      lane.draw(scale, chosen?.name === lane.name ? chosen.item.at : null);
    }
    const isRecording = reading.series.some((series) => series.changes);
    young.hidden = !isRecording || range.span != null || range.now - range.first > MINUTE / 2;
    read();
  }

  const laneOf = (target) => [...lanes.values(), journal].find((lane) => lane.element.contains(target));
  const redraw = () => (frame ??= requestAnimationFrame(draw));
  listenForGestures(element, range, {
    onHover: (fraction) => {
      hovered = fraction;
      if (scale) read();
    },
    onTap: (fraction, plot) => {
      const item = scale && laneOf(plot)?.itemNear(scale.timeAt(fraction), scale);
      hovered = null;
      if (item) onTap(laneOf(plot), item);
    },
  });
  onWidth(axis, onResize, signal);

  return {
    element,
    laneOf,
    redraw,
    lane: (name) => (name ? lanes.get(name) : journal),
    width: () => axis.clientWidth,
    showPoints(names) {
      const build = (name) => pointLane(name, built++ % COLOURS, captionsOf, () => onRemove(name));
      lanes = new Map(names.map((name) => [name, lanes.get(name) ?? build(name)]));
      put(list, [...lanes.values(), journal].map((lane) => lane.element));
    },
    take(next) {
      reading = next;
      for (const lane of [...lanes.values(), journal]) lane.take(reading);
      redraw();
    },
    mark(choice) {
      chosen = choice;
      redraw();
    },
  };
}
