// Editing and loading a program, with the findings at their lines.

import { call, devicePath } from "../api.js";
import { button, h, put, setText, toast } from "../dom.js";
import { refresh, watch } from "../feed.js";
import { count } from "../format.js";

const CHECK_AFTER = 500;
const MOST_FINDINGS = 200;

/** Edits that are not loaded yet, by device and program. They outlast a look at another view. */
const drafts = new Map();
addEventListener("beforeunload", (event) => drafts.size && event.preventDefault());

function wholeSource(device) {
  const path = devicePath(device, "program");
  return {
    check: async (source) => (await call("POST", `${path}/check`, { source })).diagnostics,
    load: (source) => call("PUT", path, { source }),
  };
}

/** Only its device can judge it, and refuses it then. */
function namedProgram(device, name) {
  return {
    check: () => Promise.resolve([]),
    load: (text) => call("POST", devicePath(device, "programs", "edit"), { name, text }),
  };
}

/** A named program's text is given to `take`. `onChange` is called when the text or its findings have changed. */
export function sourceTools(device, name, editor, onChange, signal) {
  const { text } = editor;
  const status = h("span.status", { role: "status" });
  const list = h("ul.findings", { "aria-label": "Findings" });
  const target = name ? namedProgram(device, name) : wholeSource(device);
  const key = `${device} ${name}`;
  let [loaded, shown] = [null, []];
  let timer;

  const report = (words, findings = []) => {
    const errors = findings.filter((each) => each.severity === "error").length;
    const tally = [
      errors && count(errors, "error"),
      findings.length > errors && count(findings.length - errors, "warning"),
    ];
    setText(status, [words, ...tally].filter(Boolean).join(" · "));
    status.dataset.tone = errors ? "bad" : drafts.has(key) ? "warn" : "idle";
    shown = findings.slice(0, MOST_FINDINGS);
    const finding = ({ line, message, severity }) =>
      h(`li.${severity}`, null, button([h("b", null, `Line ${line}`), ` ${message}`], () => editor.select(line)));
    put(list, shown.map(finding));
    onChange();
  };
  const edited = () => {
    const source = text.value;
    if (source === loaded) drafts.delete(key);
    else drafts.set(key, source);
    const words = drafts.has(key) ? "Edited, not loaded" : source ? "Loaded" : "Nothing loaded";
    report(words);
    clearTimeout(timer);
    timer = setTimeout(
      () => target.check(source).then((findings) => text.value === source && report(words, findings), () => {}),
      CHECK_AFTER,
    );
  };
  const replaceText = (source) => {
    editor.setSource(source);
    edited();
  };
  const load = async () => {
    const source = text.value;
    const refused = "Not loaded: the old program stays";
    if (text.readOnly) return;
    clearTimeout(timer);
    try {
      const findings = await target.check(source);
      if (findings.some((each) => each.severity === "error")) return report(refused, findings);
      const { diagnostics } = await target.load(source);
      loaded = source;
      if (text.value !== source) return edited();
      drafts.delete(key);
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
  const take = (source) => {
    if (source === loaded) return;
    loaded = source;
    text.readOnly = false;
    text.placeholder = name ? `Loading this deletes ${name}.` : "Type or paste a program, and load it.";
    replaceText(drafts.get(key) ?? loaded);
  };
  if (!name) watch({ subject: "program", device }, (source, error) => error || take(source ?? ""), signal);

  const tools = [
    status,
    button("Revert", () => loaded != null && replaceText(loaded), { title: "Back to the program that the device has" }),
    button("Load", load, { class: "primary", title: "Ctrl+Enter. It changes the device, not the file" }),
  ];
  return { tools, list, take, findings: () => shown, isEdited: () => drafts.has(key), isReady: () => loaded != null };
}
