// Editing and loading a device's program, with the findings at their lines.

import { call, devicePath } from "../api.js";
import { button, h, put, setText, toast } from "../dom.js";
import { refresh, watch } from "../feed.js";
import { count } from "../format.js";
import { lab } from "../lab.js";

const CHECK_AFTER = 500;
const MOST_FINDINGS = 200;

/** Edits that are not loaded yet, by device. They outlast a look at another view. */
const drafts = new Map();
addEventListener("beforeunload", (event) => drafts.size && event.preventDefault());

function editor(label) {
  const text = h("textarea", {
    "aria-label": label,
    wrap: "off",
    spellcheck: "false",
    autocapitalize: "off",
    readonly: true,
  });
  const numbers = h("pre.numbers");
  const marks = h("div.marks");
  const sheet = h("div.sheet", { "aria-hidden": "true" }, numbers, marks);
  const list = h("ul.findings", { "aria-label": "Findings" });
  text.addEventListener("scroll", () => (sheet.style.translate = `0 ${-text.scrollTop}px`));

  const goTo = (line) => {
    const lines = text.value.split("\n");
    const start = lines.slice(0, line - 1).reduce((sum, each) => sum + each.length + 1, 0);
    text.focus();
    text.setSelectionRange(start, start + (lines[line - 1]?.length ?? 0));
    text.scrollTop = (line - 4) * parseFloat(getComputedStyle(text).lineHeight);
  };
  const number = () => setText(numbers, text.value.split("\n").map((_, index) => index + 1).join("\n"));
  const mark = (findings) => {
    const lines = text.value.split("\n");
    const shown = findings.slice(0, MOST_FINDINGS);
    const worstOfEachLine = new Map(
      [...shown].reverse().sort((a, b) => b.severity.localeCompare(a.severity)).map((each) => [each.line, each]),
    );
    put(
      marks,
      [...worstOfEachLine.values()].map(({ line, message, severity }) => {
        // The unseen copy of the line pushes the message to its end.
        const element = h(
          `div.mark.${severity}`,
          { "data-line": line },
          h("span", null, lines[line - 1] ?? ""),
          h("em", null, message),
        );
        element.style.setProperty("--row", line - 1);
        return element;
      }),
    );
    put(
      list,
      shown.map(({ line, message, severity }) =>
        h(`li.${severity}`, null, button([h("b", null, `Line ${line}`), ` ${message}`], () => goTo(line)))
      ),
    );
  };
  return { element: [h("div.editor", null, sheet, text), list], text, number, mark };
}

export function programTab(device, signal) {
  const { element, text, number, mark } = editor(`Program of ${device}`);
  const status = h("span.status", { role: "status" });
  const path = devicePath(device, "program");
  let loaded = null;
  let timer;

  const report = (words, findings = []) => {
    const errors = findings.filter((each) => each.severity === "error").length;
    const tally = [
      errors && count(errors, "error"),
      findings.length > errors && count(findings.length - errors, "warning"),
    ];
    setText(status, [words, ...tally].filter(Boolean).join(" · "));
    status.dataset.tone = errors ? "bad" : drafts.has(device) ? "warn" : "good";
    mark(findings);
  };
  const check = async (source) => (await call("POST", `${path}/check`, { source })).diagnostics;
  const edited = () => {
    const source = text.value;
    if (source === loaded) drafts.delete(device);
    else drafts.set(device, source);
    const words = drafts.has(device) ? "Edited, not loaded" : source ? "Loaded" : "No program";
    number();
    report(words);
    clearTimeout(timer);
    timer = setTimeout(
      () => check(source).then((findings) => text.value === source && report(words, findings), () => {}),
      CHECK_AFTER,
    );
  };
  const replaceText = (source) => {
    text.value = source;
    edited();
  };
  const load = async () => {
    const source = text.value;
    const refused = "Not loaded: the old program stays";
    if (text.readOnly) return;
    clearTimeout(timer);
    try {
      const findings = await check(source);
      if (findings.some((each) => each.severity === "error")) return report(refused, findings);
      const { diagnostics } = await call("PUT", path, { source });
      loaded = source;
      if (text.value !== source) return edited();
      drafts.delete(device);
      report("Loaded", diagnostics);
      toast(`Loaded into ${device}`, "good");
    } catch (error) {
      report(refused, error.diagnostics);
      toast(error.message);
    }
    refresh();
  };

  text.addEventListener("input", edited);
  text.addEventListener("keydown", (event) => {
    if (!(event.ctrlKey || event.metaKey) || !["Enter", "s"].includes(event.key)) return;
    event.preventDefault();
    load();
  });
  signal.addEventListener("abort", () => clearTimeout(timer));
  watch({ subject: "program", device }, (source, error) => {
    if (error || (source ?? "") === loaded) return;
    loaded = source ?? "";
    text.readOnly = false;
    replaceText(drafts.get(device) ?? loaded);
  }, signal);

  const tools = [
    button("Load", load, { class: "primary", title: "Ctrl+Enter" }),
    button("Revert", () => loaded != null && replaceText(loaded), { title: "Back to the program that the device has" }),
    status,
    h("span.spacer"),
    h("span.muted", null, `${lab.devices.get(device).language} · loading changes the device, not the file`),
  ];
  return [h("div.toolbar", null, tools), h("div.card.program", null, element)];
}
