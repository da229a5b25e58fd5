// Syntax colours, which come from the language's own scanner in the lab.

import { call, devicePath } from "../api.js";
import { h } from "../dom.js";

const SCAN_AFTER = 80;

/** `spansOf(text, index)` gives what is known now, and `onScanned` is called when more is. */
export function colours(device, onScanned, signal) {
  let [scanned, spans, byText] = [[], new Map(), new Map()];
  let wanted, timer;

  async function scan() {
    const source = wanted;
    // Without an answer the text stays plain, and the page says elsewhere that the lab is gone.
    const answer = await call("POST", devicePath(device, "programs", "tokens"), { source }).catch(() => null);
    timer = source === wanted || signal.aborted ? null : setTimeout(scan, SCAN_AFTER);
    if (!answer) return;
    [scanned, spans] = [source.split("\n"), Map.groupBy(answer, (span) => span.line - 1)];
    byText = new Map(scanned.map((text, index) => [text, spans.get(index)]));
    onScanned();
  }

  return {
    follow(source) {
      wanted = source;
      timer ??= setTimeout(scan, scanned.length ? SCAN_AFTER : 0);
    },
    /** A line that has moved keeps its colours, and so does one that is being typed, until the next scan. */
    spansOf: (text, index) => (scanned[index] !== text && byText.has(text) ? byText.get(text) : spans.get(index)) ?? [],
  };
}

/** The line in pieces of one colour. Those of the `statement` are marked. Columns count characters, not UTF-16 units. */
export function coloured(text, spans, statement) {
  const characters = [...text];
  const edges = [...spans, statement ?? []].flatMap(({ start, end }) => [start ?? 0, end ?? 0]);
  const cuts = [...new Set([0, ...edges.filter((edge) => edge < characters.length)])].sort((a, b) => a - b);
  let next = 0;
  return cuts.map((cut, index) => {
    while (spans[next]?.end <= cut) next++;
    const piece = characters.slice(cut, cuts[index + 1]).join("");
    const kind = spans[next]?.start <= cut ? `as-${spans[next].kind}` : null;
    return h(statement?.start <= cut && cut < statement.end ? "mark" : "span", { class: kind }, piece);
  });
}
