// A device's files, to view and download.

import { devicePath } from "../api.js";
import { button, checkLabel, empty, h, icon, modal, put, setText, whenChanged } from "../dom.js";
import { watch } from "../feed.js";
import { count, showSize } from "../format.js";
import { toHex } from "../terminal/bytes.js";

const MOST_VIEWED = 256 << 10;
const MOST_LISTED = 500;

async function startOf(path) {
  const response = await fetch(path);
  if (!response.ok) throw new Error((await response.json()).error);
  const reader = response.body.getReader();
  const bytes = new Uint8Array(MOST_VIEWED);
  let size = 0;
  for (let piece; (piece = (await reader.read()).value); size += piece.length) {
    bytes.set(piece.subarray(0, MOST_VIEWED - size), size);
    if (size + piece.length > MOST_VIEWED) {
      await reader.cancel();
      return [bytes, true];
    }
  }
  return [bytes.subarray(0, size), false];
}

function asText(bytes, isCut) {
  let text;
  try {
    text = new TextDecoder("utf-8", { fatal: true }).decode(bytes, { stream: isCut });
  } catch {
    text = new TextDecoder("latin1").decode(bytes);
  }
  const picture = (control) => String.fromCharCode(0x2400 + control.charCodeAt(0));
  return text.replace(/\r\n?/g, "\n").replace(/[\0-\x08\x0b-\x1f]/g, picture);
}

function asHex(bytes) {
  return Array.from({ length: Math.ceil(bytes.length / 16) }, (_, row) => {
    const line = bytes.subarray(row * 16, row * 16 + 16);
    return `${(row * 16).toString(16).padStart(6, "0")}  ${toHex(line).padEnd(47)}  ${
      String.fromCharCode(...line).replace(/[^ -~]/g, ".")
    }`;
  }).join("\n");
}

function downloadLink(device, name, label) {
  return h(
    "a.button.small",
    { href: devicePath(device, "files", name), download: name, "aria-label": `Download ${name}` },
    icon("download"),
    label,
  );
}

async function view(device, name, signal) {
  const content = h("pre", { tabindex: 0 });
  const note = h("span.muted");
  const hex = h("input", { type: "checkbox" });
  modal("viewer", name, [note, checkLabel(hex, "Hex"), downloadLink(device, name, "Download")], content, signal);
  try {
    const [bytes, isCut] = await startOf(devicePath(device, "files", name));
    const show = () => setText(content, hex.checked ? asHex(bytes) : asText(bytes, isCut));
    setText(note, `${isCut ? "The first " : ""}${showSize(bytes.length)}`);
    hex.checked = bytes.includes(0);
    hex.addEventListener("change", show);
    show();
  } catch (error) {
    setText(content, error.message);
  }
}

export function files(_, { device, signal }) {
  const list = h("div.scroller");
  const total = h("p.muted");
  let sizes = [];

  const build = whenChanged((names) => {
    sizes = names.map(() => h("td.number"));
    const row = (name, index) =>
      h(
        "tr",
        null,
        h("td", null, button(name, () => view(device, name, signal), { class: "link", title: "View" })),
        sizes[index],
        h("td.number", null, downloadLink(device, name)),
      );
    put(list, names.length ? h("table", null, h("tbody", null, names.map(row))) : empty("No files yet."));
  });
  watch({ subject: "files", device }, (all) => {
    if (!all) return;
    const listed = all.slice(-MOST_LISTED).reverse();
    build(listed.map((file) => file.name));
    listed.forEach((file, index) => setText(sizes[index], showSize(file.size)));
    const size = showSize(all.reduce((sum, file) => sum + file.size, 0));
    const cut = all.length > listed.length ? `; the last ${MOST_LISTED} by name are listed` : "";
    setText(total, all.length ? `${count(all.length, "file")}, ${size}${cut}` : "");
  }, signal);
  return { element: h("div.files", null, list, total) };
}
