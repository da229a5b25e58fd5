// A terminal on a serial port, with the port's traffic beside it.

import { deviceLink } from "../address.js";
import { h } from "../dom.js";
import { lab } from "../lab.js";
import { terminal } from "../terminal/console.js";
import { traffic } from "../terminal/traffic.js";

export function terminalTab(device, signal, { detail }) {
  const ports = lab.devices.get(device).ports;
  const port = ports.find((each) => each.name === detail) ?? ports.find((each) => each.medium === "serial") ?? ports[0];
  const links = ports.map((each) =>
    h(
      "a.button",
      { href: deviceLink(device, "terminal", each.name), "aria-current": each === port && "true" },
      each.name,
    )
  );
  return [
    h("div.toolbar", null, h("nav.joined", { "aria-label": "Ports" }, links), h("span.muted", null, port.description)),
    h("div.bench", null, port.medium === "serial" && terminal(device, port, signal), traffic(device, port, signal)),
  ];
}
