// The chosen change with its cause, and the ways on: to a wire's source, a program's line, or a port's traffic.

import { deviceLink, pointLink, splitName, withQuery } from "../address.js";
import { call } from "../api.js";
import { button, h, icon, iconButton, put, succession, toast } from "../dom.js";
import { labIso, MINUTE, showDate, showDuration, showTime } from "../format.js";
import { entryDevice, kindBadge, originLink } from "./entries.js";
import { timed } from "./lane.js";
import { showRecorded } from "./plots.js";

const SHORTLY = 10 * MINUTE;
const MOST_NEIGHBOURS = 40;
const MOST_EARLIER = 4;

const history = async (fields) => (await call("GET", withQuery("api/history", fields))).series;

/** The choice of the last change of a point up to `time`. */
export async function changeAt(point, time) {
  const [series] = await history({ point, since: time, until: time });
  if (!series.changes.length) throw new Error(`${point} was not recorded at ${showTime(time)}.`);
  return { name: point, item: timed(series.changes).at(-1), about: series };
}

/** A program changes a point because of what it has read, which is likely to have changed just before. */
async function earlierChanges({ name, item }, recorded) {
  const [device] = splitName(name);
  const others = recorded.filter((each) => each !== name && splitName(each)[0] === device).slice(0, MOST_NEIGHBOURS);
  if (!others.length) return [];
  const since = item.at - SHORTLY;
  const all = await history({ point: others, since: labIso(since), until: item.time, buckets: 1 });
  const lasts = all.filter(({ changes }) => changes.length > 1).map((series) => ({
    name: series.point,
    item: timed(series.changes).at(-1),
    about: series,
  }));
  const isInput = ({ item: { origin } }) => origin?.program == null;
  return lasts.sort((a, b) => isInput(b) - isInput(a) || b.item.at - a.item.at).slice(0, MOST_EARLIER);
}

async function isLoadedSince(device, time) {
  const { entries } = await call("GET", withQuery("api/journal", { device, since: time }));
  return entries.some((entry) => entry.kind === "load" && entry.time > time);
}

/** `onChoose` takes a choice or null, `onStep` -1 or 1, and `onZoom` nothing. */
export function causePanel({ onChoose, onStep, onZoom, recorded }, signal) {
  const body = h("div.told", { role: "status" });
  const tools = h(
    "div.tools",
    null,
    h(
      "div.joined",
      null,
      iconButton("left", "Previous change", () => onStep(-1)),
      iconButton("right", "Next change", () => onStep(1)),
    ),
    button("Zoom here", onZoom),
    iconButton("close", "Close the cause", () => onChoose(null), "quiet"),
  );
  const element = h("section.card.cause", { "aria-label": "Cause", tabindex: -1, hidden: true }, body, tools);
  const nextChoice = succession(signal);
  const moment = ({ time }) =>
    h("time.muted", { datetime: time }, `${showDate(time)} ${showTime(time, "milli").slice(11)}`);

  // The button that was pressed goes away, and the focus should not go with it.
  const leadTo = (choice) => {
    element.focus({ preventScroll: true });
    onChoose(choice);
  };

  function wayOn(device, { origin, time }) {
    if (origin?.point) {
      const follow = () =>
        changeAt(origin.point, time).then(leadTo, (error) => {
          leadTo({ name: origin.point });
          toast(error.message);
        });
      return button([icon("wire"), `Follow the wire to ${origin.point}`], follow, { class: "primary" });
    }
    if (!origin?.port) return originLink(device, origin, { class: "button primary" });
    const href = deviceLink(origin.device ?? device, "terminal", origin.port);
    return h("a.button.primary", { href }, `Open the traffic of ${origin.port}`);
  }

  function showChange(choice, until) {
    const { name, item, about } = choice;
    const [device] = splitName(name);
    const [earlier, caution] = [h("div.earlier"), h("span.caution")];
    put(
      body,
      h(
        "p.what",
        null,
        h("a", { href: pointLink(name) }, name),
        h("b", null, showRecorded(item.value, about)),
        moment(item),
      ),
      h(
        "p.why",
        null,
        h("span.muted", null, "Cause"),
        h("b", null, item.cause || "not known"),
        wayOn(device, item),
        caution,
      ),
      earlier,
    );
    if (item.origin?.program == null) return;
    const entry = (other) => {
      const gap = item.at - other.item.at;
      const label = `${other.name} → ${showRecorded(other.item.value, other.about)}`;
      const when = gap ? `${showDuration(gap)} before` : "at the same time";
      return button([label, h("span.muted", null, when)], () => leadTo(other), { class: "small" });
    };
    Promise.all([earlierChanges(choice, recorded()), isLoadedSince(item.origin.device ?? device, item.time)]).then(
      ([others, isLoaded]) => {
        if (until.aborted) return;
        put(caution, isLoaded && "A program has been loaded since, so the line may have moved.");
        put(earlier, others.length > 0 && [h("span.muted", null, `Last changes in ${device}`), others.map(entry)]);
      },
      (error) => put(earlier, h("span.muted", null, error.message)),
    );
  }

  function showEntry({ item }) {
    put(
      body,
      h("p.what", null, entryDevice(item), kindBadge(item), moment(item)),
      h(
        "p.why",
        null,
        h("span.said", null, item.text),
        originLink(item.device, item.origin, { class: "button primary" }),
      ),
    );
  }

  const show = (choice) => {
    const until = nextChoice();
    element.hidden = !choice;
    if (choice) (choice.name ? showChange : showEntry)(choice, until);
  };
  return { element, show };
}
