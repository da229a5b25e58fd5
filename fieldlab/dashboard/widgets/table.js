// A table whose cells change in place, so that a selection in it survives.

import { h, put, setText, whenChanged } from "../dom.js";
import { showValue } from "../format.js";

const WIDE_FROM = 4;
const MOST_ROWS = 2000;
const MOST_SHARED_DECIMALS = 3;

/** As many as the longest number has, so that the points line up. Null where that would be too many. */
function sharedDecimals(numbers) {
  const texts = numbers.map(showValue);
  const most = Math.max(0, ...texts.map((text) => text.split(".")[1]?.length ?? 0));
  return most > MOST_SHARED_DECIMALS || texts.some((text) => text.includes("e")) ? null : most;
}

function fillColumn(head, cells, values) {
  const numbers = values.filter((value) => typeof value === "number");
  const decimals = sharedDecimals(numbers);
  for (const cell of [head, ...cells]) cell.classList.toggle("number", numbers.length > 0 && head.cellIndex > 0);
  values.forEach((value, row) => {
    setText(cells[row], typeof value === "number" && decimals ? value.toFixed(decimals) : showValue(value ?? ""));
  });
}

export function table({ title, columns }) {
  const heads = columns.map((text) => h("th", { scope: "col" }, text));
  const body = h("tbody");
  const caption = h("caption");
  const resize = whenChanged((length) =>
    put(body, Array.from({ length }, () => h("tr", null, heads.map(() => h("td")))))
  );
  let shown;

  const update = (widget) => {
    if (widget === shown) return;
    shown = widget;
    const rows = widget.rows.slice(0, MOST_ROWS);
    resize(rows.length);
    heads.forEach((head, x) => fillColumn(head, [...body.rows].map((row) => row.cells[x]), rows.map((row) => row[x])));
    const more = widget.rows.length - rows.length;
    setText(caption, !rows.length ? "Nothing yet." : more ? `${more} more rows are not shown.` : "");
  };
  const content = h("table", null, caption, h("thead", null, h("tr", null, heads)), body);
  const element = h("div.scroller", { tabindex: 0, role: "group", "aria-label": `${title} table` }, content);
  return { element, update, isWide: columns.length >= WIDE_FROM };
}
