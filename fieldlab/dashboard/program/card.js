// One program: its state, the buttons that control it, and its text. The one without a name is the device's source.

import { act, devicePath } from "../api.js";
import { button, h, icon, put, setText, toast, whenChanged } from "../dom.js";
import { editor } from "./editor.js";
import { sourceTools } from "./source.js";

const TONES = { running: "good", failed: "bad", halted: "warn" };
const POINTLESS = { running: "run", halted: "halt", ended: "halt" };
const ACTIONS = { run: ["Run", "play"], halt: ["Halt", "pause"], restart: ["Restart", "restart"] };

function controls(device, name) {
  const badge = h("span.badge", { role: "status", hidden: true });
  const buttons = Object.entries(ACTIONS).map(([action, [label, picture]]) => {
    const send = ({ currentTarget }) =>
      currentTarget.ariaDisabled === "true" || act("POST", devicePath(device, "programs", "control"), { name, action });
    return button([icon(picture), label], send, { value: action, "aria-label": `${label} ${name}`.trim() });
  });
  const group = h("div.joined", { hidden: true }, buttons);
  const update = whenChanged(({ state, actions = [] }) => {
    [badge.hidden, group.hidden] = [!state, !actions.length];
    put(badge, state).dataset.tone = TONES[state] ?? "idle";
    for (const each of buttons) each.ariaDisabled = !actions.includes(each.value) || POINTLESS[state] === each.value;
  });
  return { element: [badge, group], update };
}

export function programCard(device, name, onToggle, signal) {
  const toggle = (line) => {
    if (source.isEdited()) {
      toast("Load or revert your changes first: a breakpoint is on a line of the loaded program.");
    } else onToggle({ program: name, line });
  };
  const code = editor(device, `${name || "Program"} of ${device}`, toggle, signal);
  const source = sourceTools(device, name, code, draw, signal);
  const control = controls(device, name);
  const tools = h("div.toolbar", null, source.tools);
  const where = button("", () => code.reveal(facts.program.line), {
    class: "link",
    title: "Show the line",
    hidden: true,
  });
  const title = h("h2", null, name || "Program");
  const element = h(
    name ? "section.card.program.is-named" : "section.card.program",
    { "aria-label": name || "Program" },
    h("header", null, title, control.element, where, h("span.spacer"), tools),
    code.element,
    source.list,
  );
  let facts = { breakpoints: [] };
  let [visited, unrevealed] = [null, null];

  /** What the device says of a line does not hold for an edited text. */
  function draw() {
    const { program, breakpoints, statement, passed } = source.isEdited() ? { breakpoints: [] } : facts;
    tools.hidden = Boolean(name) && !source.isEdited();
    where.hidden = !program?.line;
    setText(where, `at line ${program?.line}`);
    const failure = program?.error
      ? [program.state === "failed" ? { ...program.error, severity: "error" } : program.error]
      : [];
    const findings = [...failure, ...source.findings()];
    code.mark({ findings, breakpoints, current: !passed && program?.line, statement, passed: passed ?? [], visited });
    if (unrevealed == null || !source.isReady()) return;
    code.reveal(unrevealed);
    unrevealed = null;
  }

  code.text.addEventListener("input", () => {
    visited = null;
    draw();
  });
  return {
    element,
    /** `passed` has the lines that ran up to the `statement`, and is null without a stop. */
    show(next, isAlone) {
      facts = next;
      if (name) source.take(facts.program.text);
      else setText(title, isAlone ? "Program" : "Source");
      control.update({ state: facts.program?.state, actions: facts.program?.actions });
      draw();
    },
    reveal(line, isMarked) {
      [unrevealed, visited] = [line, isMarked ? line : null];
      draw();
    },
  };
}
