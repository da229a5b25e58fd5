// The timeline: chosen points and the journal on one time axis. The address always says what it shows.

import { currentAddress, timelineLink, withQuery } from "../address.js";
import { button, h, icon, setText, succession, toast } from "../dom.js";
import { watch } from "../feed.js";
import { labIso, labMillis, SECOND, showDuration, showTime } from "../format.js";
import { board } from "../timeline/board.js";
import { captionCache } from "../timeline/captions.js";
import { causePanel, changeAt } from "../timeline/cause.js";
import { pickPoints } from "../timeline/picker.js";
import { Range } from "../timeline/range.js";
import { rangeTools } from "../timeline/toolbar.js";

const MOST_LANES = 32;
const FIRST_LANES = 12;
const PIXELS_PER_BUCKET = 2;
const SETTLE = 120;
const TOO_MANY = `The timeline shows ${MOST_LANES} points at most.`;
const HELP = "Click a change for its cause. Drag to move, and turn the wheel or pinch to zoom. " +
  "On a lane, ← and → go from change to change, with Shift they move, and + and − zoom.";

export function timelineView(query, signal) {
  /** Null until the lab has said what it records. */
  let names = query.has("point") ? [...new Set(query.getAll("point"))].filter(Boolean).slice(0, MOST_LANES) : null;
  let recorded = [];
  let chosen = null;
  let timer = null;
  const nextWatch = succession(signal);
  const range = new Range(query, () => {
    showRange();
    timer ??= setTimeout(ask, SETTLE);
  });
  const tools = rangeTools(range, () => chosen?.item.at);
  const captionsOf = captionCache();
  const lanes = board(range, {
    captionsOf,
    onTap: (lane, item) => choose({ name: lane.name, item, about: lane.about() }),
    onRemove: (name) => {
      choosePoint(name, false);
      add.focus();
    },
    onResize: ask,
  }, signal);
  const cause = causePanel({
    onChoose: choose,
    onStep: (direction) => step(lanes.lane(chosen.name), direction),
    onZoom: () => range.centre(chosen.item.at, Math.max(SECOND, Math.round(range.length / 10))),
    recorded: () => recorded,
  }, signal);
  const pick = () =>
    pickPoints({ recorded, captionsOf, isChosen: (name) => names?.includes(name), choose: choosePoint }, signal);
  const add = button([icon("plus"), "Points"], pick, { class: "primary", "aria-label": "Choose points" });
  const exporter = h(
    "a.button.export",
    { download: "history.csv", "aria-label": "Export CSV", title: "Every change in the range" },
    icon("download"),
    h("span", null, "CSV"),
  );
  const period = h("p.muted");
  const trouble = h("p.notice.bad", { hidden: true });
  const hint = h("p.muted", { id: "timeline-keys" });

  function showRange() {
    const [from, to] = [range.from, range.to].map((time) => showTime(labIso(time)));
    if (range.now) setText(period, `${from} to ${to} · ${showDuration(range.length)}`);
    const point = (names ?? []).filter((name) => lanes.lane(name).about()?.changes);
    exporter.href = withQuery("api/history", { point, ...range.query, format: "csv" });
    exporter.hidden = !point.length;
    tools.update();
    lanes.redraw();
  }

  function remember() {
    if (!names || currentAddress().page !== "timeline") return;
    const choice = chosen?.name ? { of: chosen.name, at: chosen.item.time } : {};
    history.replaceState(null, "", timelineLink({ point: names.length ? names : "", ...range.fields, ...choice }));
  }

  function take(reading, error) {
    trouble.hidden = !error;
    if (error) return setText(trouble, error);
    range.now = labMillis(reading.now);
    const starts = [...reading.series.map((series) => series.changes?.[0]), reading.journal.entries[0]];
    range.first = Math.min(range.now, ...starts.filter(Boolean).map(({ time }) => labMillis(time)));
    // A restore or a reset has taken that time away.
    if (chosen?.item.at > range.now) choose(null);
    lanes.take(reading);
    showRange();
  }

  function ask() {
    clearTimeout(timer);
    timer = null;
    if (signal.aborted || !names) return;
    const buckets = Math.max(50, Math.round(lanes.width() / PIXELS_PER_BUCKET));
    watch({ subject: "timeline", points: names, buckets, ...range.query }, take, nextWatch());
    remember();
  }

  function showPoints(wanted) {
    names = wanted;
    lanes.showPoints(names);
    setText(hint, names.length ? HELP : "Choose points to see their history. Any point can be recorded from now on.");
    if (chosen?.name && !names.includes(chosen.name)) choose(null);
    ask();
  }

  function choosePoint(name, isWanted) {
    const others = (names ?? []).filter((each) => each !== name);
    if (isWanted && others.length >= MOST_LANES) toast(TOO_MANY);
    else showPoints(isWanted ? [...others, name] : others);
    return names.includes(name);
  }

  /** A choice is a lane's `name`, one `item` of it, and what the lane is `about`. Without an item it adds the lane. */
  function choose(choice) {
    if (signal.aborted) return;
    if (choice?.name && !names?.includes(choice.name) && !choosePoint(choice.name, true)) return;
    if (choice && !choice.item) return;
    chosen = choice;
    cause.show(chosen);
    lanes.mark(chosen);
    if (chosen) lanes.lane(chosen.name).element.scrollIntoView({ block: "nearest" });
    if (chosen && range.now && !range.has(chosen.item.at)) range.centre(chosen.item.at);
    remember();
  }

  function step(lane, direction) {
    const [items, at] = [lane.items, chosen?.item.at];
    const isSame = (item) => chosen?.name === lane.name && JSON.stringify(item) === JSON.stringify(chosen.item);
    const index = items.findIndex(isSame);
    const beside = direction > 0
      ? items.find((item) => item.at > (at ?? range.from))
      : items.findLast((item) => item.at < (at ?? Infinity));
    const item = index < 0 ? beside : items[index + direction];
    if (item) choose({ name: lane.name, item, about: lane.about() });
    else range.pan(direction / 2);
  }

  lanes.element.addEventListener("keydown", (event) => {
    const lane = event.target.matches(".plot") && lanes.laneOf(event.target);
    if (!lane || event.ctrlKey || event.metaKey || event.altKey) return;
    const keys = {
      ArrowLeft: () => step(lane, -1),
      ArrowRight: () => step(lane, 1),
      Escape: () => choose(null),
      ...tools.keys,
    };
    const action = (event.shiftKey && keys[`Shift ${event.key}`]) || keys[event.key];
    if (!action) return;
    event.preventDefault();
    action();
  });
  watch({ subject: "recording" }, (points) => {
    recorded = points ?? recorded;
    if (!names) showPoints(recorded.slice(0, FIRST_LANES));
  }, signal);
  if (names) showPoints(names);
  if (query.getAll("point").length > MOST_LANES) toast(TOO_MANY);
  if (query.has("of") && query.has("at")) {
    changeAt(query.get("of"), query.get("at")).then(choose, (error) => toast(error.message));
  }
  showRange();

  return [
    h("div.heading", null, h("h1", null, "Timeline"), period),
    h("div.toolbar", null, add, tools.element, h("span.spacer"), exporter),
    trouble,
    lanes.element,
    hint,
    cause.element,
  ];
}
