// Injecting and clearing faults on a device's ports.

import { act, devicePath } from "../api.js";
import { button, card, empty, h, labelled, put, select, setText, whenChanged } from "../dom.js";
import { lab, onDevice } from "../lab.js";

const MEANINGS = {
  silent: "The device hears, and its replies are lost.",
  delay: "Replies come late, by this much lab time.",
  corrupt: "One bit of a reply is flipped, with this probability.",
  split: "Replies come in pieces of this size, some seconds apart. Size 0 cuts at random.",
  disconnect: "Clients are dropped. Without a count, the port stays unplugged.",
  exception: "Modbus requests are refused with this exception code.",
  echo: "Each request comes back before its reply, as on some RS-485 adapters.",
  noise: "So many stray bytes come before and after each reply.",
  duplicate: "Each reply comes twice.",
  wrong_id: "Replies carry another transaction ID, invoke ID or unit.",
  short: "A reply to a Modbus read lacks its last value.",
  unplug: "The port is gone: a pseudo-terminal vanishes, and a TCP port refuses.",
};

function injector(device) {
  const ports = lab.devices.get(device).ports;
  const port = select(ports.map((each) => each.name));
  const kind = h("select");
  const replies = h("input", { type: "number", min: 1, step: 1, placeholder: "until cleared" });
  const options = h("div.options");
  const meaning = h("p.muted");
  let inputs = [];

  const showOptions = () => {
    inputs = Object.entries(lab.layout.faults[kind.value]).map(([name, value]) =>
      h("input", { type: "number", step: "any", required: true, name, value })
    );
    put(options, inputs.map((input) => labelled(input.name, input)));
    replies.disabled = kind.value === "unplug";
    setText(meaning, MEANINGS[kind.value] ?? "");
  };
  const showKinds = () => {
    const chosen = kind.value;
    const { medium, protocol } = ports[port.selectedIndex];
    const kinds = lab.layout.suited[`${medium} ${protocol}`];
    put(kind, [...select(kinds).children]).value = kinds.includes(chosen) ? chosen : kinds[0];
    if (kind.value !== chosen) showOptions();
  };
  const onsubmit = (event) => {
    event.preventDefault();
    act("POST", devicePath(device, "ports", port.value, "faults"), {
      kind: kind.value,
      count: replies.value && !replies.disabled ? replies.valueAsNumber : null,
      options: Object.fromEntries(inputs.map((input) => [input.name, input.valueAsNumber])),
    });
  };
  port.addEventListener("change", showKinds);
  kind.addEventListener("change", showOptions);
  showKinds();
  const fields = [labelled("Port", port), labelled("Fault", kind), options, labelled("Replies", replies)];
  return h("form.body", { onsubmit }, h("div.fields", null, fields, h("button.primary", null, "Inject")), meaning);
}

function faultRow({ id, port, kind, count, options }) {
  const settings = Object.entries(options).map(([name, value]) => `${name} ${value}`).join(", ");
  const clear = button("Clear", () => act("DELETE", `api/faults/${id}`), {
    class: "small",
    "aria-label": `Clear ${kind} on ${port}`,
  });
  return h(
    "tr",
    null,
    [port, kind, settings || "–", String(count ?? "until cleared"), clear].map((cell) => h("td", null, cell)),
  );
}

export function faultsTab(device, signal) {
  const active = h("div.scroller");
  const show = whenChanged((faults) => {
    const head = h("tr", null, ["Port", "Fault", "Options", "Replies left", ""].map((text) => h("th", null, text)));
    put(
      active,
      faults.length
        ? h("table", null, h("thead", null, head), h("tbody", null, faults.map(faultRow)))
        : empty("Every port of this device is sound."),
    );
  });
  onDevice(device, ({ faults }) => show(faults), signal);
  const clearAll = button("Clear all in the lab", () => act("DELETE", "api/faults"), { class: "small" });
  return h("div.stack.faults", null, card("Inject a fault", injector(device)), card("Active faults", active, clearAll));
}
