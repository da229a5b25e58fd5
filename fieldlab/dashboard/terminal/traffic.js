// A port's recent and live frames.

import { button, card, checkLabel, followingEnd, h, put } from "../dom.js";
import { keepOpen } from "../feed.js";
import { showDate, showTime } from "../format.js";
import { isReachable } from "../lab.js";
import { CONTROL_NAMES, fromHex, toHex } from "./bytes.js";

const MOST_FRAMES = 500;
const HEX_PROTOCOLS = ["binary", "modbus-rtu", "modbus-tcp"];

/** Printable runs as they are, and every other byte by its name or number. */
function readable(bytes) {
  const pieces = String.fromCharCode(...bytes).match(/[ -~]+|[^ -~]/g) ?? [];
  const named = (code) => [h("kbd", null, CONTROL_NAMES[code] ?? toHex([code])), code === 10 && "\n"];
  return pieces.map((piece) => (/^[ -~]/.test(piece) ? piece : named(piece.charCodeAt(0))));
}

function frameRow({ time, direction, data, size, peer, meaning }, asHex) {
  const bytes = fromHex(data);
  const timeOfDay = showTime(time, "milli").slice(11);
  const more = size - bytes.length;
  const content = [asHex || meaning ? toHex(bytes) : readable(bytes), more > 0 && h("kbd", null, `${more} more bytes`)];
  return h(
    `div.frame.${direction}`,
    { title: peer || null },
    h("time", { datetime: time }, timeOfDay),
    h("b", { title: direction === "rx" ? "Into the device" : "From the device" }, direction),
    h("span", null, meaning ? [meaning, asHex && h("small", null, content)] : content),
  );
}

/** The last section of the list, or a new one if that is of another day. Its date stays in view. */
function dayOf(list, time) {
  const date = showDate(time);
  if (list.lastChild?.firstChild.textContent !== date) list.append(h("div.day", null, h("h3", null, date)));
  return list.lastChild;
}

export function traffic(device, port, signal) {
  const list = h("div.frames", { tabindex: 0, role: "group", "aria-label": "Frames" });
  const hex = h("input", { type: "checkbox", checked: HEX_PROTOCOLS.includes(port.protocol) });
  const hold = h("input", { type: "checkbox" });
  let frames = [];
  let unpainted = 0;
  let isQueued = false;

  const paint = () => {
    isQueued = false;
    if (hold.checked || !unpainted) return;
    followingEnd(list, () => {
      for (const frame of frames.slice(-unpainted)) dayOf(list, frame.time).append(frameRow(frame, hex.checked));
      for (const row of [...list.querySelectorAll(".frame")].slice(0, -MOST_FRAMES)) {
        (row.nextSibling ? row : row.parentNode).remove();
      }
    });
    unpainted = 0;
  };
  const add = (more) => {
    frames = frames.concat(more).slice(-MOST_FRAMES);
    unpainted += more.length;
    if (!isQueued) setTimeout(paint, 100);
    isQueued = true;
  };
  const replace = (all) => {
    [frames, unpainted, hold.checked] = [[], 0, false];
    put(list);
    add(all);
  };

  hex.addEventListener("change", () => replace(frames));
  hold.addEventListener("change", paint);
  keepOpen(`api/watch/${encodeURIComponent(device)}/${encodeURIComponent(port.name)}`, {
    isWanted: () => isReachable(device),
    onOpen: () => replace([]),
    onMessage: (data) => add(JSON.parse(data)),
  }, signal);
  return card(
    "Traffic",
    list,
    checkLabel(hex, "Hex"),
    checkLabel(hold, "Hold"),
    button("Clear", () => replace([]), { class: "small" }),
  );
}
