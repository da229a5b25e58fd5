// A table whose cells change in place. A cell with a writable point behind it is that point's control.

import { control } from "../controls.js";
import { h, put, setText, whenChanged } from "../dom.js";
import { showValue } from "../format.js";

const WIDE_FROM = 4;
const MOST_ROWS = 2000;

function cell(point) {
  const element = h("td");
  if (point?.writable) {
    const made = control(point);
    return { element: put(element, made.element), update: (_, values) => made.update(values[point.name]) };
  }
  return { element, update: (value) => setText(element, value == null ? "" : showValue(value)) };
}

export function table({ title, columns }, { points }) {
  const heads = columns.map((text) => h("th", { scope: "col" }, text));
  const body = h("tbody");
  const caption = h("caption");
  let cells = [];

  const build = whenChanged((names) => {
    cells = names.map((row) => row.map((name) => cell(points.get(name))));
    put(body, cells.map((row) => h("tr", null, row.map((each) => each.element))));
  });
  const update = (widget, values) => {
    const rows = widget.rows.slice(0, MOST_ROWS);
    build(rows.map((_, y) => columns.map((_, x) => widget.points?.[y]?.[x])));
    heads.forEach((head, x) => {
      const isNumeric = rows.some((row) => typeof row[x] === "number");
      head.classList.toggle("number", isNumeric);
      rows.forEach((row, y) => {
        cells[y][x].update(row[x], values);
        cells[y][x].element.classList.toggle("number", isNumeric);
      });
    });
    const more = widget.rows.length - rows.length;
    setText(caption, !rows.length ? "Nothing yet." : more ? `${more} more rows are not shown.` : "");
  };
  const element = h("div.scroller", { tabindex: 0, role: "group", "aria-label": `${title} table` }, h("table", null, caption, h("thead", null, h("tr", null, heads)), body));
  return { element, update, isWide: columns.length >= WIDE_FROM };
}
