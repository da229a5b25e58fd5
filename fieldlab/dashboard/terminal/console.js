// The terminal: a client of a serial port, like any other.

import { devicePath } from "../api.js";
import { button, card, checkLabel, h, put, select, toast } from "../dom.js";
import { keepOpen } from "../feed.js";
import { isReachable } from "../lab.js";
import { CHARACTER_SETS, CONTROL_NAMES, fromHex, toHex, withModbusCrc } from "./bytes.js";
import { Screen } from "./screen.js";

const MOST_HISTORY = 200;
const OFFERED_CONTROLS = {
  Esc: 27,
  Tab: 9,
  "^B": 2,
  "^C": 3,
  "^D": 4,
  "^Q": 17,
  "^S": 19,
  "^X": 24,
  "^Y": 25,
  "^Z": 26,
};
const NAMED_KEYS = {
  Enter: "\r",
  Backspace: "\b",
  Escape: "\x1b",
  Delete: "\x7f",
  ArrowUp: "\x1b[A",
  ArrowDown: "\x1b[B",
  ArrowRight: "\x1b[C",
  ArrowLeft: "\x1b[D",
};

/** How a typed line becomes bytes. */
const FORMATS = {
  "Text + CR": (line, set) => set.encode(`${line}\r`),
  "Text + LF": (line, set) => set.encode(`${line}\n`),
  "Text + CR LF": (line, set) => set.encode(`${line}\r\n`),
  "Text alone": (line, set) => set.encode(line),
  Hex: (line) => fromHex(line),
  "Hex + CRC": (line) => withModbusCrc(fromHex(line)),
};
const FORMAT_OF_PROTOCOL = { "modbus-rtu": "Hex + CRC", "modbus-ascii": "Text + CR LF", binary: "Hex" };

/** By `DEVICE.PORT`: the screen, history and settings, which outlast a look at another view. */
const memories = new Map();

function memoryOf(device, port) {
  const key = `${device}.${port.name}`;
  if (!memories.has(key)) {
    const format = select(Object.keys(FORMATS), { "aria-label": "Send a line as" });
    format.value = FORMAT_OF_PROTOCOL[port.protocol] ?? "Text + CR";
    const characterSet = select(Object.keys(CHARACTER_SETS), { "aria-label": "Character set", class: "small" });
    memories.set(key, {
      screen: new Screen(),
      history: [],
      format,
      characterSet,
      echo: h("input", { type: "checkbox" }),
    });
  }
  return memories.get(key);
}

/** The control character for Ctrl and a key, unless the browser should have it for copying, pasting or editing. */
function controlOf(event, isEditing) {
  const key = event.key.toUpperCase();
  if (!event.ctrlKey || event.altKey || event.shiftKey || !/^[A-Z[\\\]]$/.test(key)) return null;
  const isBrowsers = key === "V" || (key === "C" && String(getSelection())) || (isEditing && "ACXZ".includes(key));
  return isBrowsers ? null : String.fromCharCode(key.charCodeAt(0) & 31);
}

function commandLine(history, sendLine, sendText) {
  let recalled = history.length;
  let unsent = "";
  const recall = (step) => {
    if (recalled === history.length) unsent = input.value;
    recalled = Math.max(0, Math.min(history.length, recalled + step));
    input.value = history[recalled] ?? unsent;
  };
  const submit = () => {
    const line = input.value;
    if (!sendLine(line)) return;
    if (line && line !== history.at(-1)) history.push(line);
    history.splice(0, history.length - MOST_HISTORY);
    [recalled, input.value] = [history.length, ""];
  };
  const keys = { ArrowUp: () => recall(-1), ArrowDown: () => recall(1), Enter: submit, Escape: () => sendText("\x1b") };
  const onkeydown = (event) => {
    const control = controlOf(event, input.value !== "");
    const action = control ? () => sendText(control) : keys[event.key];
    if (!action || event.isComposing) return;
    event.preventDefault();
    action();
  };
  // A one-line field would join the lines of a pasted program.
  const onpaste = (event) => {
    const lines = event.clipboardData.getData("text").split(/\r\n|\r|\n/);
    if (lines.length < 2) return;
    event.preventDefault();
    lines.forEach((line, index) => {
      input.setRangeText(line, input.selectionStart, input.selectionEnd, "end");
      if (index < lines.length - 1) submit();
    });
  };
  const placeholder = "Type a line and press Enter; ↑ recalls";
  const input = h("input", {
    "aria-label": "Line to send",
    placeholder,
    autocomplete: "off",
    autocapitalize: "off",
    spellcheck: "false",
    onkeydown,
    onpaste,
  });
  return [input, button("Send", submit, { class: "primary" })];
}

/** With the focus on the screen itself, each key goes out as it is pressed. Tab still leaves. */
function typeInto(element, sendText, signal) {
  element.addEventListener("keydown", (event) => {
    const isPlain = [...event.key].length === 1 && !event.metaKey && (!event.ctrlKey || event.altKey);
    const text = controlOf(event, false) ?? (isPlain ? event.key : NAMED_KEYS[event.key]);
    if (!text) return;
    event.preventDefault();
    sendText(text);
  }, { signal });
  element.addEventListener("paste", (event) => sendText(event.clipboardData.getData("text").replace(/\r?\n/g, "\r")), {
    signal,
  });
}

export function terminal(device, port, signal) {
  const { screen, history, format, characterSet, echo } = memoryOf(device, port);
  const state = h("span.badge", { "data-tone": "idle" }, "connecting");
  const isHex = () => format.value.startsWith("Hex");
  let set = CHARACTER_SETS[characterSet.value]();
  characterSet.addEventListener("change", () => (set = CHARACTER_SETS[characterSet.value]()), { signal });

  const write = keepOpen(devicePath(device, "ports", port.name, "stream"), {
    isWanted: () => isReachable(device),
    onOpen: () => (put(state, "connected").dataset.tone = "good"),
    onClose: () => (put(state, "disconnected").dataset.tone = "bad"),
    onMessage: (data) => screen.write(isHex() ? `${toHex(new Uint8Array(data))} ` : set.decode(new Uint8Array(data))),
  }, signal);

  const send = (encode) => {
    try {
      const bytes = encode();
      if (!write(bytes)) throw new Error("The terminal is not connected.");
      if (isHex()) screen.note(`→ ${toHex(bytes)}`);
      else if (echo.checked) screen.write(set.decode(bytes).replace(/\r\n?/g, "\n"));
      screen.element.scrollTop = screen.element.scrollHeight;
      return true;
    } catch (error) {
      toast(error.message);
      return false;
    }
  };
  const sendText = (text) => send(() => set.encode(text));
  const [input, sender] = commandLine(history, (line) => send(() => FORMATS[format.value](line, set)), sendText);
  typeInto(screen.element, sendText, signal);
  requestAnimationFrame(() => (screen.element.scrollTop = screen.element.scrollHeight));

  const controls = Object.entries(OFFERED_CONTROLS).map(([label, code]) =>
    button(label, () => sendText(String.fromCharCode(code)), { class: "small", title: `Send ${CONTROL_NAMES[code]}` })
  );
  const body = [
    screen.element,
    h("div.entry", null, input, format, sender),
    h(
      "div.entry.keys",
      null,
      h("div.joined", { role: "group", "aria-label": "Control keys" }, controls),
      h("span.spacer"),
      checkLabel(echo, "Local echo"),
      characterSet,
    ),
  ];
  return card("Terminal", body, state, button("Clear", () => screen.clear(), { class: "small" }));
}
