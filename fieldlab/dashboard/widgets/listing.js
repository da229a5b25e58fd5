// A device's program, with the line at which it stands.

import { h, put } from "../dom.js";
import { watch } from "../feed.js";

export function listing({ title }, { device, signal }) {
  const element = h("ol.listing", { tabindex: 0, "aria-label": title });
  let line = null;

  const mark = () => {
    element.querySelector("[aria-current]")?.removeAttribute("aria-current");
    const current = line && element.children[line - 1];
    if (!current) return;
    current.ariaCurrent = "step";
    const offset = current.offsetTop - element.scrollTop;
    const isInView = offset >= 0 && offset + current.offsetHeight <= element.clientHeight;
    if (!isInView && !element.matches(":hover, :focus")) {
      element.scrollTop = current.offsetTop - element.clientHeight / 2;
    }
  };
  watch({ subject: "program", device }, (source, error) => {
    if (error) return;
    put(element);
    for (const text of source ? source.trimEnd().split("\n") : []) element.append(h("li", null, text));
    mark();
  }, signal);

  const update = (widget) => {
    if (widget.line === line) return;
    line = widget.line;
    mark();
  };
  return { element, update, isWide: true };
}
