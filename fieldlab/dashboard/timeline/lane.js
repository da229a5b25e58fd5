// One row of the timeline: a point or the journal, with its name, its value at the cursor and its plot.

import { pointLink, splitName } from "../address.js";
import { act } from "../api.js";
import { button, h, iconButton, put, svg, whenChanged } from "../dom.js";
import { count, labMillis, showTime } from "../format.js";
import { tallyOfEntries } from "./entries.js";
import { plotFor, showRecorded } from "./plots.js";

const SNAP = 14;

export const timed = (items) => items.map((item) => ({ ...item, at: labMillis(item.time) }));

function lane(name, label, look) {
  const picture = svg("svg", { "aria-hidden": "true" });
  const notice = h("div.remark");
  const plot = h("div.plot", { tabindex: 0, role: "application", "aria-describedby": "timeline-keys" }, picture);
  const self = {
    name,
    plot,
    notice,
    items: [],
    element: h(`div.lane.${look}`, { "data-lane": name }, h("div.label", null, label), plot, notice),

    paint(scale, about, chosenAt) {
      const { draw, height } = plotFor(about.type);
      picture.setAttribute("height", height);
      const rule = (time) => svg("line.grid", { x1: scale.x(time), x2: scale.x(time), y1: 0, y2: "100%" });
      put(
        picture,
        scale.ticks.map(([time]) => rule(time)),
        draw(self.items, scale, height, about),
        chosenAt != null && scale.has(chosenAt) && svg("circle.chosen", { cx: scale.x(chosenAt), cy: "50%", r: 5 }),
      );
    },

    /** The item that a click means: one close by, or else the last before it. */
    itemNear(time, scale) {
      const distance = (item) => Math.abs(scale.x(item.at) - scale.x(time));
      const near = self.items.filter((item) => scale.has(item.at) && distance(item) <= SNAP);
      return near.toSorted((a, b) => distance(a) - distance(b))[0] ?? self.items.findLast((item) => item.at <= time);
    },
  };
  return self;
}

export function pointLane(name, colour, captionsOf, onRemove) {
  const [device, point] = splitName(name);
  const [reading, description] = [h("b.reading"), h("span.description")];
  const link = h("a", { href: pointLink(name), title: name }, name);
  const remove = iconButton("close", `Remove ${name}`, onRemove, "quiet small");
  const self = lane(name, [link, reading, remove, description], `colour-${colour}`);
  let series;
  captionsOf(device).then((captions) => (description.title = description.textContent = captions.get(point) ?? ""));

  const record = () => act("POST", "api/recording", { points: [name] });
  const remark = whenChanged(([error, isRecorded, keptSince, isReduced]) => {
    const offer = ["Not recorded.", button("Record from now on", record, { class: "small primary" })];
    const words = keptSince
      ? `Changes before ${showTime(keptSince)} have been dropped`
      : isReduced && "Thinned out; zoom in for all";
    put(self.notice, error ?? (isRecorded ? words : offer)).classList.toggle("is-alone", !isRecorded);
  });
  return Object.assign(self, {
    take({ series: all }) {
      const found = all.find((each) => each.point === name);
      if (found !== series) self.items = timed(found?.changes ?? []);
      series = found;
    },
    about: () => series,
    draw(scale, chosenAt) {
      if (series) remark([series.error, Boolean(series.changes), series.kept_since, series.reduced]);
      self.plot.ariaLabel = `${name}: ${count(Math.max(0, self.items.length - 1), "change")}`;
      self.paint(scale, series ?? {}, chosenAt);
    },
    readAt(time) {
      const value = self.items.findLast((item) => item.at <= time)?.value;
      reading.title = reading.textContent = showRecorded(value, series ?? {});
    },
  });
}

/** Its name is empty. */
export function journalLane() {
  const total = h("span.description");
  const self = lane("", [h("a", { href: "#journal" }, "Journal"), total], "of-journal");
  let known;
  return Object.assign(self, {
    take({ journal }) {
      [self.items, known] = [timed(journal.entries), journal];
    },
    draw(scale, chosenAt) {
      const number = self.items.filter((entry) => scale.has(entry.at)).length;
      total.title = total.textContent = tallyOfEntries(number, known);
      self.plot.ariaLabel = `Journal: ${total.textContent}`;
      self.paint(scale, { type: "journal" }, chosenAt);
    },
    about: () => null,
  });
}
