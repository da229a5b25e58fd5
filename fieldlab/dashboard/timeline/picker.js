// Choosing the timeline's points: first a device, or all that is recorded, and then among its points.

import { isRecordable, loadPoints } from "../controls.js";
import { button, empty, h, modal, put, succession } from "../dom.js";
import { showNumber } from "../format.js";
import { hasWords, lab, search } from "../lab.js";

const MOST_LISTED = 100;

function listed(items, row, nothing) {
  const more = items.length - MOST_LISTED;
  if (!items.length) return empty(nothing);
  return [items.slice(0, MOST_LISTED).map(row), more > 0 && empty(`${showNumber(more)} more. Search for them.`)];
}

const searchField = (label, oninput) =>
  h("input", { type: "search", placeholder: label, "aria-label": label, oninput });

/** `choose(name, isWanted)` tells whether the point is on the timeline afterwards. */
export function pickPoints({ recorded, captionsOf, isChosen, choose }, signal) {
  const [deviceFilter, pointFilter] = [
    searchField("Device", () => showDevices()),
    searchField("Point", () => showPoints()),
  ];
  const deviceList = h("div.choices", { role: "group", "aria-label": "Devices to choose from" });
  const pointList = h("div.choices", { role: "group", "aria-label": "Points to choose from" });
  const isRecorded = new Set(recorded);
  const nextDevice = succession(signal);
  let [current, points] = [null, []];

  function showPoints() {
    const row = ({ name, description }) => {
      const box = h("input", { type: "checkbox", checked: isChosen(name), "aria-label": name });
      box.addEventListener("change", () => (box.checked = choose(name, box.checked)));
      const tag = current && isRecorded.has(name) && h("span.badge", { "data-tone": "good" }, "recorded");
      return h("label", null, box, h("code", null, name), h("span.description", null, description), tag);
    };
    const found = points.filter(({ name, description }) => hasWords(`${name} ${description}`, pointFilter.value));
    put(pointList, listed(found, row, points.length ? "No point matches." : "Nothing is recorded. Choose a device."));
  }

  async function pointsOf(device) {
    const [all, captions] = await Promise.all([loadPoints(device), captionsOf(device)]);
    const entry = ({ name, description }) => ({
      name: `${device}.${name}`,
      description: captions.get(name) ?? description,
    });
    return [...all.values()].filter(isRecordable).map(entry);
  }

  async function open(device) {
    const until = nextDevice();
    current = device;
    for (const each of deviceList.querySelectorAll("button")) each.ariaPressed = each.value === device;
    try {
      const found = await (device ? pointsOf(device) : recorded.map((name) => ({ name, description: "" })));
      if (until.aborted) return;
      points = found.sort((a, b) => isRecorded.has(b.name) - isRecorded.has(a.name));
      showPoints();
    } catch (error) {
      if (!until.aborted) put(pointList, empty(error.message));
    }
  }

  function showDevices() {
    const entry = (value, label, detail) =>
      button([h("span.name", null, label), h("span.kind", null, detail)], () => open(value), {
        value,
        "aria-pressed": String(value === current),
      });
    const found = search([...lab.devices.values()], deviceFilter.value);
    const isSearch = deviceFilter.value.trim() !== "";
    put(
      deviceList,
      !isSearch && entry("", "All recorded", showNumber(recorded.length)),
      listed(found, ({ name, kind }) => entry(name, name, kind), "No device matches."),
    );
    if (isSearch && found.length && found[0].name !== current) open(found[0].name);
  }

  deviceFilter.setAttribute("autofocus", "");
  showDevices();
  open(recorded.length ? "" : [...lab.devices.keys()][0] ?? "");
  const panes = h("div.panes", null, h("div", null, deviceFilter, deviceList), h("div", null, pointFilter, pointList));
  modal("picker", "Choose points", null, panes, signal);
}
