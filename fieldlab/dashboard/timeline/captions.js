// What the timeline says of a point beside its name.

import { call, devicePath } from "../api.js";
import { loadPoints } from "../controls.js";

/** The panel often knows a point by the name that its user gave it, such as "Heating" for an output. */
async function loadCaptions(device) {
  const [points, widgets] = await Promise.all([loadPoints(device), call("GET", devicePath(device, "panel"))]);
  const labels = new Map(
    widgets.flatMap((widget) => Object.entries(widget.points ?? {}).map((pair) => pair.reverse())),
  );
  const caption = ({ name, description }) => {
    const label = labels.get(name);
    const isTelling = label && !name.includes(label) && !description.includes(label);
    return [name, isTelling ? `${label} · ${description}` : description];
  };
  return new Map([...points.values()].map(caption));
}

/** Gives a function that asks the lab once for each device's captions. One that does not answer has none. */
export function captionCache() {
  const known = new Map();
  return (device) => {
    if (!known.has(device)) known.set(device, loadCaptions(device).catch(() => known.delete(device) && new Map()));
    return known.get(device);
  };
}
