// One device: its health, its power switch and its tabs.

import { deviceLink } from "../address.js";
import { act, devicePath } from "../api.js";
import { button, h, icon, put } from "../dom.js";
import { healthBadge, isReachable, lab, notices, onDevice } from "../lab.js";
import { faultsTab } from "./faults.js";
import { panelTab } from "./panel.js";
import { pointsTab } from "./points.js";
import { programTab } from "./program.js";
import { terminalTab } from "./terminal.js";

function tabsOf({ ports, language }) {
  const hasSerial = ports.some((port) => port.medium === "serial");
  return [
    ["panel", "Panel", panelTab],
    ["points", "Points", pointsTab],
    ports.length && ["terminal", hasSerial ? "Terminal" : "Traffic", terminalTab],
    language && ["program", "Program", programTab],
    ports.length && ["faults", "Faults", faultsTab],
  ].filter(Boolean);
}

function powerButton(name, signal) {
  const isOn = () => lab.devices.get(name).state === "running";
  const element = button("", () => act("PUT", devicePath(name, "power"), { on: !isOn() }));
  onDevice(name, () => {
    put(element, icon("power"), isOn() ? "Power off" : "Power on").disabled = !isReachable(name);
    element.classList.toggle("primary", !isOn());
  }, signal);
  return element;
}

export function deviceView(name, [wanted, detail], query, signal) {
  const device = lab.devices.get(name);
  const tabs = tabsOf(device);
  const [current, , build] = tabs.find(([id]) => id === wanted) ?? tabs[0];
  const links = tabs.map(([id, label]) =>
    h("a", { href: deviceLink(name, id), "aria-current": id === current && "page" }, label)
  );
  const body = h("div.tab", null, build(name, signal, { detail, query }));
  onDevice(name, ({ state }) => (body.dataset.state = state), signal);
  return [
    h(
      "div.heading",
      null,
      h("h1", null, name),
      h("p.muted", null, device.title),
      healthBadge(name, signal),
      h("span.spacer"),
      powerButton(name, signal),
    ),
    h("nav.tabs", { "aria-label": `Views of ${name}` }, links),
    notices(name, signal),
    body,
  ];
}
