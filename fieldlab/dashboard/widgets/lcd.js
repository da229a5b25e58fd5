// A dot-matrix LCD. The dots are on a canvas, and over them lies the same text, unseen, to select and to be read out.

import { h, setText } from "../dom.js";
import { GLYPHS } from "./font.js";

const CELL = { width: 6, height: 9 };
const COLUMNS = { fewest: 16, most: 132 };
const MOST_ROWS = 64;
const INK = "#15230c";
const UNLIT_DOT = "#15230c12";

function drawCharacter(pen, character, left, top, dot) {
  const glyph = GLYPHS.get(character);
  const size = dot - (dot >= 4 ? Math.round(dot / 7) : 0.3);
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

export function lcd(fixedColumns, signal) {
  const canvas = h("canvas", { "aria-hidden": "true" });
  const text = h("pre");
  const glass = h("div.glass", null, canvas, text);
  const element = h("div.lcd", null, glass);
  let columns = Math.min(fixedColumns ?? COLUMNS.fewest, COLUMNS.most);
  let rows = [];

  const draw = () => {
    const room = element.clientWidth - 24;
    if (room <= 0 || !rows.length) return;
    // Dots look even only at a whole number of pixels. Where that is too few for a gap, a finer picture is shrunk.
    const pitch = Math.min(3, room / (columns * CELL.width));
    const isSharp = pitch * devicePixelRatio >= 3;
    const dot = isSharp ? Math.floor(pitch * devicePixelRatio) : 7;
    const shown = isSharp ? dot / devicePixelRatio : pitch;
    canvas.width = columns * CELL.width * dot;
    canvas.height = rows.length * CELL.height * dot;
    glass.style.setProperty("--cell", `${CELL.width * shown}px`);
    glass.style.setProperty("--columns", columns);
    const pen = canvas.getContext("2d");
    rows.forEach((row, y) => {
      for (let x = 0; x < columns; x++) drawCharacter(pen, row[x] ?? " ", x * CELL.width * dot, y * CELL.height * dot, dot);
    });
  };
  let drawnWidth;
  const observer = new ResizeObserver(() => {
    if (drawnWidth !== element.clientWidth) requestAnimationFrame(draw);
    drawnWidth = element.clientWidth;
  });
  observer.observe(element);
  signal.addEventListener("abort", () => observer.disconnect());

  const show = (lines, isLit) => {
    element.classList.toggle("is-dark", !isLit);
    const all = lines.slice(0, MOST_ROWS).map(String);
    if (rows.length && all.join("\n") === text.textContent) return;
    setText(text, all.join("\n"));
    rows = (all.length ? all : [""]).map((line) => [...line]);
    if (!fixedColumns) columns = Math.min(COLUMNS.most, Math.max(columns, ...rows.map((row) => row.length)));
    draw();
  };
  return { element, show };
}

export function screen({ columns, point, lit }, { signal }) {
  const { element, show } = lcd(columns, signal);
  element.dataset.point = point;
  return { element, isWide: columns > 32, update: (_, values) => show(values[point] ?? [], !lit || values[lit]) };
}
