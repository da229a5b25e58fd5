// What drives a point: its wire or signal, the schedule, or a hand that has taken it from them.

import { pointLink } from "../address.js";
import { act, devicePath } from "../api.js";
import { button, h, icon, put, whenChanged } from "../dom.js";
import { watch } from "../feed.js";

const WIRE = "wire from ";
const ICONS = { signal: "signal", schedule: "schedule" };

function releaser({ device, name, follows }) {
  return button("Release", () => act("POST", devicePath(device, "points", name, "release")), {
    class: "link",
    "aria-label": `Release ${name}`,
    title: follows ? `Give it back to the wire from ${follows}` : "Give it back to what the lab file says",
  });
}

/** What the lab file has drive a point cannot be released, since that is where a release leads. */
function words(point, driver) {
  if (driver.startsWith(WIRE)) {
    const source = driver.slice(WIRE.length);
    return [icon("wire"), h("span", null, WIRE, h("a", { href: pointLink(source) }, source))];
  }
  return [icon(ICONS[driver] ?? "hand"), h("span", null, driver), driver !== "signal" && releaser(point)];
}

/** Gives `note(point, signal, label)`: an element that names the point's driver, and is empty while it has none. */
export function followDrivers(device, signal) {
  const changes = new EventTarget();
  let drivers = null;
  watch({ subject: "drivers", device }, (found) => {
    drivers = found ?? drivers;
    changes.dispatchEvent(new Event("change"));
  }, signal);
  return (point, until, label) => {
    if (!point.writable) return null;
    const element = h("span.driver", { "data-driven": point.name });
    const show = whenChanged((driver) => put(element, driver && [label && h("b", null, label), words(point, driver)]));
    const update = () =>
      show(!drivers ? point.driven_by : Object.hasOwn(drivers, point.name) ? drivers[point.name] : null);
    changes.addEventListener("change", update, { signal: until });
    update();
    return element;
  };
}
