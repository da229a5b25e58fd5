// A device's endpoints, each with a command to copy.

import { act, devicePath } from "./api.js";
import { button, h, iconButton, put, toast, whenChanged } from "./dom.js";
import { onDevice } from "./lab.js";

async function copy(code) {
  getSelection().selectAllChildren(code);
  try {
    await navigator.clipboard.writeText(code.textContent);
  } catch {
    // The clipboard API is missing on a plain-HTTP address other than loopback.
    if (!document.execCommand("copy")) return toast("The browser forbids copying. The command is selected.");
  }
  toast("Copied", "good");
}

function endpointRow(port, [via, where, command]) {
  const text = command || where;
  const code = h("code", null, text);
  const copier = iconButton("copy", `Copy ${text}`, () => copy(code), "quiet small");
  return h("li", null, h("span.port", { title: `${port.description} (${via})` }, port.name), code, copier);
}

function openerRow(name, port) {
  const open = () => act("POST", devicePath(name, "ports", port.name, "endpoints"), {});
  const opener = button("Open an endpoint", open, { class: "link", "aria-label": `Open an endpoint on ${port.name}` });
  return h("li", null, h("span.port", { title: port.description }, port.name), opener);
}

/** With `canOpen`, a port that has no endpoint offers to open one. */
export function endpointList(name, signal, canOpen = false) {
  const list = h("ul.endpoints");
  const rows = (port) => {
    if (port.endpoints.length) return port.endpoints.map((endpoint) => endpointRow(port, endpoint));
    return canOpen && port.medium !== "lan" && openerRow(name, port);
  };
  const show = whenChanged((ports) => put(list, ports.map(rows)));
  onDevice(name, (device) => show(device.ports), signal);
  return list;
}
