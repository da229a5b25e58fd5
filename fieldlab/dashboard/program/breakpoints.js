// A device's breakpoints, which the lab keeps.

import { act, call, devicePath } from "../api.js";
import { button, card, h, iconButton, put, toast, whenChanged } from "../dom.js";
import { showPlace } from "../format.js";

const HOW = "Click a line's number, or press F9 in the text. The lab's clock stops when that line has run.";

let lastChange = Promise.resolve();

/** One after another and from what the lab has, so that neither quick clicks nor another page lose a breakpoint. */
export function toggleBreakpoint(device, place) {
  const path = devicePath(device, "breakpoints");
  lastChange = lastChange.then(() => call("GET", path)).then((all) => {
    const others = all.filter(({ program, line }) => program !== place.program || line !== place.line);
    return act("PUT", path, others.length < all.length ? others : [...all, place]);
  }, (error) => toast(error.message));
}

export function breakpointCard(device, onVisit) {
  const body = h("div.body.breakpoints");
  const entry = (place) =>
    h(
      "li",
      null,
      button(showPlace(place), () => onVisit(place), { class: "link" }),
      iconButton("close", `Remove the breakpoint at ${showPlace(place)}`, () =>
        toggleBreakpoint(device, place), "quiet small"),
    );
  const show = whenChanged((places) =>
    put(body, places.length ? h("ul", null, places.map(entry)) : h("p.muted", null, HOW))
  );
  return { element: card("Breakpoints", body), show };
}
