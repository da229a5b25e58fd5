// A program's text with its colours, gutter and marks.
//
// The text is in a textarea, which is unseen but for its caret and selection. What is seen lies under it, a row for
// each line, and only the rows near the window exist. An unseen copy of the longest lines, as tall as the text, gives
// both their size, so that one scroller moves them together.

import { button, h, put, setText, whenChanged } from "../dom.js";
import { coloured, colours } from "./colours.js";

const ROW_HEIGHT = 20;
const SPARE_ROWS = 60;
const MEASURED_LINES = 20;

function row(line, onToggle) {
  const gutter = button(String(line), () => onToggle(line), {
    class: "gutter",
    tabindex: -1,
    "aria-label": `Breakpoint at line ${line}`,
  });
  const code = h("code", { "aria-hidden": "true" });
  const element = h("div", { "data-line": line }, gutter, code);
  element.style.top = `${(line - 1) * ROW_HEIGHT}px`;
  const update = whenChanged(({ text, spans, statement, finding, isBreakpoint, looks }) => {
    element.className = ["row", finding && `mark ${finding.severity}`, ...looks].filter(Boolean).join(" ");
    gutter.ariaPressed = isBreakpoint;
    put(code, coloured(text, spans, statement), finding && h("em", null, finding.message));
  });
  return { element, update };
}

export function editor(device, label, onToggle, signal) {
  const text = h("textarea", {
    "aria-label": label,
    wrap: "off",
    spellcheck: "false",
    autocapitalize: "off",
    readonly: true,
  });
  const [copy, sheet] = [h("pre", { "aria-hidden": "true" }), h("div.rows")];
  const element = h("div.editor", { onscroll: draw }, h("div.sheet", null, copy, text, sheet));
  const scanner = colours(device, draw, signal);
  const rows = new Map();
  let lines = [];
  /** `current` is the line where the program stands, `statement` the debugger's step, and `passed` what ran before. */
  const marks = { findings: [], breakpoints: [], current: null, statement: null, passed: [], visited: null };

  function draw() {
    const top = Math.floor(element.scrollTop / ROW_HEIGHT);
    const first = Math.max(1, top - SPARE_ROWS);
    const last = Math.min(lines.length, top + Math.ceil(innerHeight / ROW_HEIGHT) + SPARE_ROWS);
    for (const [line, each] of rows) {
      if (line >= first && line <= last) continue;
      each.element.remove();
      rows.delete(line);
    }
    const findings = Map.groupBy(marks.findings, (finding) => finding.line);
    for (let line = first; line <= last; line++) {
      if (!rows.has(line)) sheet.append(rows.set(line, row(line, onToggle)).get(line).element);
      // A load since the stop may have put another statement there.
      const isStep = marks.statement?.line === line && lines[line - 1].includes(marks.statement.text);
      const statement = isStep ? marks.statement : null;
      rows.get(line).update({
        text: lines[line - 1],
        spans: scanner.spansOf(lines[line - 1], line - 1),
        statement: statement && { start: statement.start, end: statement.end },
        finding: findings.get(line)?.find((each) => each.severity === "error") ?? findings.get(line)?.[0],
        isBreakpoint: marks.breakpoints.includes(line),
        looks: [
          statement ? "is-step" : line === marks.current && "is-current",
          marks.passed.includes(line) && "is-passed",
          line === marks.visited && "is-visited",
        ],
      });
    }
  }

  function retype() {
    lines = text.value.split("\n");
    const widthOf = (line) => line.length + 3 * (line.split("\t").length - 1);
    const longest = lines.map((line) => [widthOf(line), line]).sort((a, b) => b[0] - a[0]).slice(0, MEASURED_LINES);
    setText(copy, longest.map(([, line]) => line).join("\n"));
    copy.style.height = `${lines.length * ROW_HEIGHT}px`;
    scanner.follow(text.value);
    draw();
  }

  /** Scrolls only if the line is out of sight. */
  function reveal(line) {
    const offset = (line - 1) * ROW_HEIGHT - element.scrollTop;
    if (offset < 0 || offset > element.clientHeight - 2 * ROW_HEIGHT) {
      element.scrollTop += offset - element.clientHeight / 2;
    }
    draw();
    const row = rows.get(line)?.element;
    (row?.querySelector("mark") ?? row?.firstChild)?.scrollIntoView({ block: "nearest", inline: "nearest" });
  }

  text.addEventListener("input", retype);
  text.addEventListener("scroll", () => text.scrollTo(0, 0));
  text.addEventListener("keydown", (event) => {
    if (event.key !== "F9") return;
    event.preventDefault();
    onToggle(text.value.slice(0, text.selectionStart).split("\n").length);
  });
  return {
    element,
    text,
    reveal,
    setSource(source) {
      if (text.value === source && lines.length) return;
      text.value = source;
      retype();
    },
    mark(changed) {
      Object.assign(marks, changed);
      draw();
    },
    select(line) {
      const start = lines.slice(0, line - 1).reduce((sum, each) => sum + each.length + 1, 0);
      text.setSelectionRange(start, start + (lines[line - 1]?.length ?? 0));
      text.focus({ preventScroll: true });
      reveal(line);
    },
  };
}
