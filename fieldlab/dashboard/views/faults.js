// Injecting and clearing faults on a device's ports.

import { act, devicePath } from "../api.js";
import { button, card, empty, h, labelled, options, put, select, setText, table, whenChanged } from "../dom.js";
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
const AIMING = "With an address or a quantity, it strikes only the requests that have it.";

function injector(device) {
  const ports = lab.devices.get(device).ports;
  const port = select(ports.map((each) => each.name));
  const kind = h("select");
  const replies = h("input", { type: "number", min: 1, step: 1, placeholder: "until cleared" });
  const settings = h("div.options");
  const meaning = h("p.muted");
  let inputs = [];

  const suited = () => {
    const { medium, protocol } = ports[port.selectedIndex];
    return lab.layout.faults[`${medium} ${protocol}`];
  };
  const showOptions = whenChanged(([chosen, defaults]) => {
    inputs = Object.entries(defaults).map(([name, value]) =>
      h("input", {
        type: "number",
        step: "any",
        required: value != null,
        placeholder: value == null && "any",
        name,
        value,
      })
    );
    put(settings, inputs.map((input) => labelled(input.name, input)));
    replies.disabled = chosen === "unplug";
    setText(meaning, [MEANINGS[chosen], "address" in defaults && AIMING].filter(Boolean).join(" "));
  });
  const showKind = () => showOptions([kind.value, suited()[kind.value]]);
  const showKinds = () => {
    const [chosen, kinds] = [kind.value, Object.keys(suited())];
    put(kind, options(kinds)).value = kinds.includes(chosen) ? chosen : kinds[0];
    showKind();
  };
  const onsubmit = (event) => {
    event.preventDefault();
    act("POST", devicePath(device, "ports", port.value, "faults"), {
      kind: kind.value,
      count: replies.value && !replies.disabled ? replies.valueAsNumber : null,
      options: Object.fromEntries(
        inputs.filter((input) => input.value).map((input) => [input.name, input.valueAsNumber]),
      ),
    });
  };
  port.addEventListener("change", showKinds);
  kind.addEventListener("change", showKind);
  showKinds();
  const fields = [labelled("Port", port), labelled("Fault", kind), settings, labelled("Replies", replies)];
  return h("form.body", { onsubmit }, h("div.fields", null, fields, h("button.primary", null, "Inject")), meaning);
}

function faultRow({ id, port, kind, count, options: given }) {
  const settings = Object.entries(given).map(([name, value]) => `${name} ${value}`).join(", ");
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
    put(
      active,
      faults.length
        ? table(["Port", "Fault", "Options", "Replies left", ""], h("tbody", null, faults.map(faultRow)))
        : empty("Every port of this device is sound."),
    );
  });
  onDevice(device, ({ faults }) => show(faults), signal);
  const clearAll = button("Clear all in the lab", () => act("DELETE", "api/faults"), { class: "small" });
  return h("div.stack.faults", null, card("Inject a fault", injector(device)), card("Active faults", active, clearAll));
}
