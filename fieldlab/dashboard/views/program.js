// A device's programs: their text and state, editing and loading, breakpoints, and the debugger at a stop.

import { card, h, setText, succession, toast } from "../dom.js";
import { watch } from "../feed.js";
import { isReachable, lab } from "../lab.js";
import { breakpointCard, toggleBreakpoint } from "../program/breakpoints.js";
import { programCard } from "../program/card.js";
import { debuggerCard } from "../program/debugger.js";
import { variableTable } from "../program/variables.js";

export function programTab(device, signal, { query }) {
  const column = h("div.programs");
  const trouble = h("p.notice.bad", { hidden: true });
  const variables = variableTable();
  const state = card("Variables", variables.element);
  const breakpoints = breakpointCard(device, ({ program, line }) => cards.get(program)?.reveal(line, true));
  const stepper = debuggerCard(device, (steps) => {
    passed = steps;
    draw();
    if (steps) cards.get(steps.at(-1).program)?.reveal(steps.at(-1).line, false);
  }, signal);
  const cards = new Map();
  let [known, passed, isFirst] = [{ programs: [], breakpoints: [] }, null, true];

  function arrange(names) {
    for (const [name, { element, end }] of cards) {
      if (names.includes(name)) continue;
      end();
      element.remove();
      cards.delete(name);
    }
    names.forEach((name, index) => {
      if (!cards.has(name)) {
        const end = succession(signal);
        cards.set(name, { ...programCard(device, name, (place) => toggleBreakpoint(device, place), end()), end });
      }
      const { element } = cards.get(name);
      if (column.children[index] !== element) column.insertBefore(element, column.children[index] ?? null);
    });
  }

  function draw() {
    const names = [...known.programs.map(({ name }) => name).filter(Boolean), ""];
    arrange(names);
    for (const [name, each] of cards) {
      const linesOf = (places) => places.filter(({ program }) => program === name).map(({ line }) => line);
      each.show({
        program: known.programs.find((program) => program.name === name),
        breakpoints: linesOf(known.breakpoints),
        statement: passed?.at(-1).program === name ? passed.at(-1) : null,
        passed: passed && linesOf(passed),
      }, names.length === 1);
    }
    const all = Object.assign({}, ...known.programs.map((program) => program.variables));
    state.hidden = Boolean(passed) || !Object.keys(all).length;
    variables.show(all);
    breakpoints.show(known.breakpoints);
  }

  /** The place that the address names, or else the first error. */
  function revealFirst() {
    const failed = known.programs.find((program) => program.error);
    const [name, line] = [query.get("name") ?? "", Number(query.get("line"))];
    if (!name && !line) return failed && cards.get(failed.name).reveal(failed.error.line, false);
    if (cards.has(name)) cards.get(name).reveal(line || 1, true);
    else toast(`${device} has no program ${name} now.`);
  }

  watch({ subject: "programs", device }, (reading, error) => {
    // A device that is down has a notice of its own.
    trouble.hidden = !error || !isReachable(device);
    setText(trouble, error ?? "");
    known = reading ?? known;
    draw();
    if (!reading || !isFirst) return;
    isFirst = false;
    revealFirst();
    stepper.start();
  }, signal);

  const about = h("p.muted", null, `${lab.devices.get(device).language} · loading changes the device, not the file`);
  state.hidden = true;
  return [
    trouble,
    h("div.workbench", null, column, h("div.stack.beside", null, stepper.element, state, breakpoints.element, about)),
  ];
}
