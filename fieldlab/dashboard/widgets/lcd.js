// A dot-matrix LCD. The dots are on a canvas, and over them lies the same text, unseen, to select and to be read out.

import { h, onWidth, setText } from "../dom.js";
import { GLYPHS } from "./font.js";

const CELL = { width: 6, height: 9 };
const COLUMNS = { fewest: 16, most: 132 };
const MOST_ROWS = 64;
const WIDEST_CELL = 18;
const BEZEL = 22;
const INK = "#0c1705";
const UNLIT_DOT = "#15230c10";

function drawCharacter(pen, character, left, top, dot) {
  const glyph = GLYPHS.get(character);
  const size = dot - (dot >= 5 ? Math.round(dot / 8) : dot / 9);
  (glyph ?? GLYPHS.get(" ")).forEach((row, y) => {
    for (let x = 0; x < row.length; x++) {
      pen.fillStyle = row[x] === "#" ? INK : UNLIT_DOT;
      pen.fillRect(left + x * dot, top + y * dot, size, size);
    }
  });
  if (glyph || character < " ") return;
  pen.fillStyle = INK;
  pen.font = `bold ${8.5 * dot}px monospace`;
  pen.fillText(character, left, top + 7 * dot, 5 * dot);
}

/** Each character fills a whole number of pixels, so that it looks the same wherever it stands. */
function paint(canvas, rows, columns, cellPixels) {
  const dot = cellPixels / CELL.width;
  const rowPixels = Math.round(CELL.height * dot);
  canvas.width = columns * cellPixels;
  canvas.height = rows.length * rowPixels;
  const pen = canvas.getContext("2d");
  rows.forEach((row, y) => {
    for (let x = 0; x < columns; x++) drawCharacter(pen, row[x] ?? " ", x * cellPixels, y * rowPixels, dot);
  });
  return rowPixels;
}

export function lcd(fixedColumns, signal) {
  const canvas = h("canvas", { "aria-hidden": "true" });
  const text = h("pre");
  const glass = h("div.glass", null, canvas, text);
  const element = h("div.lcd", null, glass);
  let columns = Math.min(fixedColumns ?? COLUMNS.fewest, COLUMNS.most);
  let rows = [];

  const draw = () => {
    const room = element.clientWidth - BEZEL;
    if (room <= 0 || !rows.length) return;
    const cellPixels = Math.max(1, Math.floor(Math.min(WIDEST_CELL, room / columns) * devicePixelRatio));
    const rowPixels = paint(canvas, rows, columns, cellPixels);
    glass.style.setProperty("--cell", `${cellPixels / devicePixelRatio}px`);
    glass.style.setProperty("--row", `${rowPixels / devicePixelRatio}px`);
    glass.style.setProperty("--columns", columns);
  };
  onWidth(element, draw, signal);

  const show = (lines) => {
    const all = lines.slice(0, MOST_ROWS).map(String);
    if (rows.length && all.join("\n") === text.textContent) return;
    setText(text, all.join("\n"));
    rows = (all.length ? all : [""]).map((line) => [...line]);
    if (!fixedColumns) columns = Math.min(COLUMNS.most, Math.max(columns, ...rows.map((row) => row.length)));
    draw();
  };
  return { element, show };
}

export function screen({ columns, point }, { signal }) {
  const { element, show } = lcd(columns, signal);
  element.dataset.point = point;
  return { element, isWide: columns > 32, update: (_, values) => show(values[point] ?? []) };
}
