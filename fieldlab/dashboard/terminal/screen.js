// A scrolling terminal screen. It follows CR, LF, BS, HT, FF and the ANSI codes that move along or erase a line or
// clear the screen, and drops other control codes.

import { followingEnd, h } from "../dom.js";

const MOST_LINES = 2000;
const LONGEST_LINE = 2000;
const LONGEST_SEQUENCE = 32;

export class Screen {
  element = h("div.screen", { role: "log", tabindex: 0, "aria-label": "Terminal output" });
  #finished = [];
  #line = [];
  #column = 0;
  #sequence = null;
  #last = h("div");
  #isQueued = false;

  #controls = {
    "\r": () => (this.#column = 0),
    "\n": () => this.#newLine(),
    "\f": () => this.#newLine(),
    "\b": () => (this.#column = Math.max(0, this.#column - 1)),
    "\t": () => (this.#column += 8 - (this.#column % 8)),
    "\x1b": () => (this.#sequence = ""),
  };

  #sequences = {
    C: (n) => (this.#column += n || 1),
    D: (n) => (this.#column = Math.max(0, this.#column - (n || 1))),
    G: (n) => (this.#column = Math.max(0, n - 1)),
    H: () => this.#line.length && this.#newLine(),
    J: (n) => (n === 2 ? this.clear() : this.#line.splice(this.#column)),
    K: (n) => (n === 1 ? this.#line.fill(" ", 0, this.#column + 1) : this.#line.splice(n ? 0 : this.#column)),
  };

  constructor() {
    this.clear();
  }

  clear() {
    [this.#finished, this.#line, this.#column] = [[], [], 0];
    this.element.replaceChildren(this.#last);
    this.#paintSoon();
  }

  write(text) {
    for (const character of text) {
      if (this.#sequence !== null && character >= " ") this.#continueSequence(character);
      else if (character in this.#controls) this.#controls[character]();
      else if (character >= " " && !(character >= "\x7f" && character < "\xa0")) this.#print(character);
    }
    this.#paintSoon();
  }

  /** A line of its own that does not come from the device. */
  note(text) {
    if (this.#line.length) this.#newLine();
    this.#finished.push([text, "div.note"]);
    this.#paintSoon();
  }

  #print(character) {
    if (this.#column >= LONGEST_LINE) this.#newLine();
    while (this.#line.length < this.#column) this.#line.push(" ");
    this.#line[this.#column++] = character;
  }

  #newLine() {
    this.#finished.push([this.#line.join(""), "div"]);
    if (this.#finished.length > 2 * MOST_LINES) this.#finished.splice(0, MOST_LINES);
    [this.#line, this.#column] = [[], 0];
  }

  #continueSequence(character) {
    const sequence = this.#sequence + character;
    const goesOn = /^\[[ -?]*$/.test(sequence) && sequence.length < LONGEST_SEQUENCE;
    this.#sequence = goesOn ? sequence : null;
    if (!goesOn && sequence[0] === "[") this.#sequences[character]?.(parseInt(sequence.slice(1), 10) || 0);
  }

  #paintSoon() {
    if (this.#isQueued) return;
    this.#isQueued = true;
    requestAnimationFrame(() => followingEnd(this.element, () => this.#paint()));
  }

  #paint() {
    this.#isQueued = false;
    this.#last.before(
      ...this.#finished.splice(0).slice(-MOST_LINES).map(([text, selector]) => h(selector, null, text)),
    );
    for (let extra = this.element.childElementCount - MOST_LINES; extra > 0; extra--) this.element.firstChild.remove();
    const [line, at] = [this.#line, Math.min(this.#column, LONGEST_LINE)];
    this.#last.replaceChildren(
      line.slice(0, at).join("").padEnd(at),
      h("span.cursor", null, line[at] ?? " "),
      line.slice(at + 1).join(""),
    );
  }
}
