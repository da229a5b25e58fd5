// A program's variables, and ECL's stack.

import { h, put, setText, table, whenChanged } from "../dom.js";
import { showValue } from "../format.js";

const showVariable = (value) => (typeof value === "string" ? JSON.stringify(value) : showValue(value));

/** `show(variables, before)` marks those that differ from `before`, if that is given. */
export function variableTable() {
  const body = h("tbody");
  const element = h(
    "div.scroller.variables",
    { tabindex: 0, role: "group", "aria-label": "Variables" },
    table(["Variable", "Value"], body),
  );
  const build = whenChanged((names) =>
    put(body, names.map((name) => h("tr", null, h("th", { scope: "row" }, name), h("td", null, h("del"), h("span")))))
  );
  const show = (variables, before) => {
    const pairs = Object.entries(variables);
    element.hidden = !pairs.length;
    build(pairs.map(([name]) => name));
    pairs.forEach(([name, value], index) => {
      const row = body.rows[index];
      const isChanged = row.classList.toggle("is-changed", Boolean(before) && before[name] !== value);
      const [old, now] = row.cells[1].children;
      setText(old, isChanged && Object.hasOwn(before, name) ? showVariable(before[name]) : "");
      setText(now, showVariable(value));
    });
    const changed = body.querySelector(".is-changed");
    if (changed) element.scrollTop = changed.offsetTop - element.clientHeight / 2;
  };
  return { element, show };
}

export function stackList() {
  const list = h("ol", { "aria-label": "Stack, from the top" });
  const element = h("div.ecl-stack", null, h("span", null, "Stack, from the top"), list);
  const show = (stack, before) => {
    element.hidden = !stack;
    if (!stack) return;
    const item = (value, index) =>
      h(before && before[index] !== value ? "li.is-changed" : "li", null, showValue(value));
    put(list, stack.length ? stack.map(item).reverse() : h("li.muted", null, "empty"));
  };
  return { element, show };
}
