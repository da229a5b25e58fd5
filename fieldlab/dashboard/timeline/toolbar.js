// The buttons that move the timeline's range, and the keys that do the same.

import { button, h, iconButton } from "../dom.js";
import { DAY, HOUR, MINUTE } from "../format.js";

const SPANS = { Minute: MINUTE, Hour: HOUR, Day: DAY, Week: 7 * DAY, Month: 31 * DAY, Year: 366 * DAY, All: null };
const ZOOM = 2;
const PAN = 0.25;

/** `anchor()` gives the time to zoom around, if there is one. */
export function rangeTools(range, anchor) {
  const isAnchored = () => anchor() != null && range.has(anchor());
  const zoom = (factor) =>
    range.zoom(factor, isAnchored() ? (anchor() - range.from) / range.length : range.isFollowing ? 1 : 0.5);
  const showSpan = (span) => {
    if (span && isAnchored()) range.centre(anchor(), span);
    else if (span && !range.isFollowing) range.centre(range.from + range.length / 2, span);
    else range.follow(span);
  };
  const spans = Object.entries(SPANS).map(([label, span]) => [span, button(label, () => showSpan(span))]);
  const follow = button("Follow", () => (range.isFollowing ? range.hold() : range.follow()), {
    title: "Keep the lab's clock at the right edge",
  });
  const element = [
    h("div.joined.spans", { role: "group", "aria-label": "Range" }, spans.map(([, each]) => each)),
    h(
      "div.joined",
      null,
      iconButton("left", "Earlier", () => range.pan(-PAN)),
      iconButton("minus", "Zoom out", () => zoom(ZOOM)),
      iconButton("plus", "Zoom in", () => zoom(1 / ZOOM)),
      iconButton("right", "Later", () => range.pan(PAN)),
    ),
    follow,
  ];
  const keys = {
    "+": () => zoom(1 / ZOOM),
    "=": () => zoom(1 / ZOOM),
    "-": () => zoom(ZOOM),
    "Shift ArrowLeft": () => range.pan(-PAN),
    "Shift ArrowRight": () => range.pan(PAN),
    Home: () => range.follow(null),
    End: () => range.follow(),
  };
  const update = () => {
    for (const [span, each] of spans) each.ariaPressed = span === range.span;
    follow.ariaPressed = range.isFollowing;
  };
  return { element, keys, update };
}
