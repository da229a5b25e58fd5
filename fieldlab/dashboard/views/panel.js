// A device's panel, from the widgets that it declares.

import { loadPoints } from "../controls.js";
import { card, h, setText, succession } from "../dom.js";
import { endpointList } from "../endpoints.js";
import { watch } from "../feed.js";
import { lab } from "../lab.js";
import { chart } from "../widgets/chart.js";
import { followDrivers } from "../widgets/drivers.js";
import { files } from "../widgets/files.js";
import { screen } from "../widgets/lcd.js";
import { listing } from "../widgets/listing.js";
import { keys, lamps, log, values } from "../widgets/simple.js";
import { table } from "../widgets/table.js";

// Each takes the widget and `{device, points, noteDriver, signal}`.
// It gives `{element, tools, update(widget, values), isWide}`.
const WIDGETS = { screen, keys, lamps, values, log, table, chart, files, listing };
const LIVE_FIELDS = { table: ["rows"], chart: ["times", "series", "unit", "coarser"], listing: ["line"] };
const GAP = 14;

/** What a widget is built from. The rest of it may change without a rebuild, which would take the focus away. */
function shapeOf(widget) {
  return JSON.stringify(Object.entries(widget).filter(([key]) => !LIVE_FIELDS[widget.widget]?.includes(key)));
}

/** Cards of any height pack without holes, as each spans as many rows of one pixel as it is tall. */
function masonry(signal) {
  const observer = new ResizeObserver((entries) => {
    for (const { target } of entries) target.style.gridRowEnd = `span ${target.offsetHeight + GAP}`;
  });
  signal.addEventListener("abort", () => observer.disconnect());
  return observer;
}

/** Keys share the card of a screen right before them. */
function groupsOf(widgets) {
  const groups = [];
  for (const widget of widgets.filter((each) => Object.hasOwn(WIDGETS, each.widget))) {
    if (widget.widget === "keys" && groups.at(-1)?.[0].widget === "screen") groups.at(-1).push(widget);
    else groups.push([widget]);
  }
  return groups;
}

function buildCard(group, context, observer) {
  const life = succession(context.signal);
  const signal = life();
  const parts = group.map((widget) => WIDGETS[widget.widget](widget, { ...context, signal }));
  const element = card(
    group[0].title,
    h(`div.body.is-${group[0].widget}`, null, parts.map((part) => part.element)),
    parts[0].tools,
  );
  element.classList.toggle("wide", parts.some((part) => part.isWide));
  observer.observe(element);
  const remove = () => {
    life();
    observer.unobserve(element);
    element.remove();
  };
  return { element, parts, remove };
}

export function panelTab(device, signal) {
  const trouble = h("p.notice.bad", { hidden: true });
  const grid = h("div.panel");
  const observer = masonry(signal);
  const canConnect = lab.devices.get(device).ports.some((port) => port.medium !== "lan");
  const connect = canConnect && card("Connect", endpointList(device, signal, true));
  if (connect) observer.observe(connect);
  const noteDriver = followDrivers(device, signal);
  let cards = new Map();
  let loading = null;

  const show = (panel, points) => {
    const kept = new Map();
    for (const group of groupsOf(panel.widgets)) {
      let shape = group.map(shapeOf).join();
      while (kept.has(shape)) shape += "+";
      const built = cards.get(shape) ?? buildCard(group, { device, points, noteDriver, signal }, observer);
      kept.set(shape, { ...built, group });
    }
    for (const [shape, old] of cards) if (!kept.has(shape)) old.remove();
    cards = kept;
    [...[...cards.values()].map((each) => each.element), connect].filter(Boolean).forEach((element, index) => {
      if (grid.children[index] !== element) grid.insertBefore(element, grid.children[index] ?? null);
    });
    for (const { parts, group } of cards.values()) {
      parts.forEach((part, index) => part.update?.(group[index], panel.values));
    }
  };

  watch({ subject: "panel", device }, async (panel, error) => {
    const points = await (loading ??= loadPoints(device)).catch((failure) => {
      [loading, error] = [null, failure.message];
    });
    // A device that is down has a notice of its own.
    trouble.hidden = !error || lab.devices.get(device)?.state === "down";
    setText(trouble, error ?? "");
    if (!error && !signal.aborted) show(panel, points);
  }, signal);
  return [trouble, grid];
}
