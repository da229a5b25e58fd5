// Stepping through the pass in which a breakpoint was hit. The pass has been recorded whole, so it can go back too.

import { call } from "../api.js";
import { continueButton } from "../clock.js";
import { button, card, h, icon, options, put, setText, succession, toast, whenChanged } from "../dom.js";
import { watch } from "../feed.js";
import { showPlace } from "../format.js";
import { stackList, variableTable } from "./variables.js";

/** `onStep` gets the steps up to the one that is shown. */
export function debuggerCard(device, onStep, signal) {
  const list = h("select.steps", {
    size: 7,
    "aria-label": "Statements of the pass",
    onchange: () => go(list.selectedIndex),
  });
  const back = button([icon("left"), "Back"], () => go(list.selectedIndex - 1), { "aria-label": "Step back" });
  const forth = button(["Step", icon("right")], () => go(list.selectedIndex + 1), { "aria-label": "Step forward" });
  const [position, told] = [h("span.muted"), h("p.muted", { role: "status" })];
  const cut = h("p.muted", null, "The pass is too long to show whole.");
  const [variables, stack] = [variableTable(), stackList()];
  const buttons = h(
    "div.toolbar",
    null,
    h("div.joined", null, back, forth),
    h("span.spacer"),
    continueButton({ class: "primary" }),
  );
  const element = card(
    "Debugger",
    [h("div.body", null, buttons, list, cut, told, stack.element), variables.element],
    position,
  );
  element.classList.add("debugger");
  element.hidden = true;
  let steps = [];

  function go(index) {
    if (!steps[index]) return;
    const [step, before] = [steps[index], steps[index - 1]];
    list.selectedIndex = index;
    // A button that is disabled would lose the focus.
    [back.ariaDisabled, forth.ariaDisabled] = [!before, index === steps.length - 1];
    setText(position, `Statement ${index + 1} of ${steps.length}`);
    put(told, "After ", h("code", null, step.text), ` (${showPlace(step)})`);
    variables.show(step.variables, before?.variables);
    stack.show(step.stack, before?.stack);
    onStep(steps.slice(0, index + 1));
  }

  function show(stop) {
    element.hidden = !stop;
    steps = stop?.steps ?? [];
    if (!steps.length) return onStep(null);
    cut.hidden = !stop.is_cut;
    const isOneLine = steps.every((step) => showPlace(step) === showPlace(steps[0]));
    const label = (
      { program, line, text },
    ) => (isOneLine ? text : `${(program || String(line)).padStart(4, "\u00a0")}\u00a0\u00a0${text}`);
    put(list, options(steps.map((step, index) => [index, label(step)])));
    go(Math.max(0, steps.findIndex(({ program, line }) => program === stop.program && line === stop.line)));
  }
  const nextStop = succession(signal);
  const fetchStop = whenChanged(async (hit) => {
    const until = nextStop();
    const stop = hit && (await call("GET", "api/clock/stop").catch((error) => toast(error.message)));
    if (!until.aborted) show(stop?.device === device ? stop : null);
  });
  const start = () =>
    watch({ subject: "clock" }, ({ stop }) => fetchStop(stop?.device === device ? stop : null), signal);
  return { element, start };
}
