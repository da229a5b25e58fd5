// The journal as a list, the newest first.

import { timelineLink } from "../address.js";
import { card, empty, h, put, setText, succession, table, whenChanged } from "../dom.js";
import { watch } from "../feed.js";
import { labIso, labMillis, MINUTE, showTime } from "../format.js";
import { hasWords, lab } from "../lab.js";
import { entryDevice, kindBadge, originLink, tallyOfEntries } from "../timeline/entries.js";

const AROUND = 30 * MINUTE;

function row(entry) {
  const at = labMillis(entry.time);
  const href = timelineLink({ since: labIso(at - AROUND), until: labIso(at + AROUND) });
  const cells = [
    h("a", { href, title: "Show on the timeline" }, h("time", { datetime: entry.time }, showTime(entry.time))),
    entryDevice(entry),
    kindBadge(entry),
    [entry.text, originLink(entry.device, entry.origin)],
  ];
  return h("tr", null, cells.map((cell) => h("td", null, cell)));
}

export function journalView(_query, signal) {
  const [list, total] = [h("div.scroller"), h("span.muted")];
  const filter = h("input", {
    type: "search",
    placeholder: "Device, kind or text",
    "aria-label": "Filter the journal",
  });
  const nextWatch = succession(signal);
  const show = whenChanged(([journal, error]) => {
    if (error) return put(list, empty(error));
    const entries = journal.entries.filter(({ device, kind, text }) =>
      hasWords(`${device} ${kind} ${text}`, filter.value)
    );
    setText(total, tallyOfEntries(entries.length, journal));
    const nothing = filter.value
      ? "No entry matches."
      : "Nothing yet. Power, faults, loads, errors and warnings are noted here.";
    const body = h("tbody", null, entries.toReversed().map(row));
    put(
      list,
      entries.length ? table(["Time", "Device", "Kind", "What happened"], body, { class: "journal" }) : empty(nothing),
    );
  });
  // A device's own entries reach further back than its share of everybody's.
  const ask = () => {
    const device = lab.devices.has(filter.value.trim()) ? filter.value.trim() : null;
    const take = (journal, error) => show([journal, error, filter.value]);
    watch({ subject: "journal", device }, take, nextWatch());
  };
  filter.addEventListener("input", ask);
  ask();
  return [h("div.heading", null, h("h1", null, "Journal")), card("Newest first", list, total, filter)];
}
