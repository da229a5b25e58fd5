// The journal's entries, as the timeline and the journal's list show them.

import { deviceLink, programLink } from "../address.js";
import { h } from "../dom.js";
import { count, showPlace } from "../format.js";

const TONES = { "program error": "bad", failure: "bad", process: "bad", warning: "warn", fault: "warn", load: "good" };

export const toneOfEntry = ({ kind }) => TONES[kind] ?? "idle";
export const kindBadge = (entry) => h("span.badge", { "data-tone": toneOfEntry(entry) }, entry.kind);
export const entryDevice = ({ device }) => h("a", { href: deviceLink(device) }, device);

/** How many of the journal's entries are shown, and what is not. */
export function tallyOfEntries(number, { is_cut: isCut, missing }) {
  const absent = missing.length > 1 ? count(missing.length, "device") : missing[0];
  const parts = [
    count(number, "entry", "entries"),
    isCut && "earlier ones left out",
    absent && `no answer from ${absent}`,
  ];
  return parts.filter(Boolean).join(" · ");
}

/** Null unless the origin is a line of a program. */
export function originLink(device, origin, attributes) {
  if (origin?.program == null) return null;
  const href = programLink(origin.device ?? device, origin);
  const place = origin.program || origin.line ? showPlace(origin) : "the program";
  return h("a", { href, ...attributes }, `Open ${place} of ${origin.device ?? device}`);
}
