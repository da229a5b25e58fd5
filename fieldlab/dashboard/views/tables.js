// The overview's tables of groups and of devices. Only the rows that are shown exist, so a lab's size costs little.

import { deviceLink, groupLink } from "../address.js";
import { button, card, empty, h, put, setText, succession, table, whenChanged } from "../dom.js";
import { endpointList } from "../endpoints.js";
import { count, showNumber } from "../format.js";
import { groups, health, healthBadge, lab, needingAttention, notices, onDevices, search } from "../lab.js";

const ROWS_ON_A_PAGE = 50;

const asTheyAre = (devices) => devices.map(({ name }) => lab.devices.get(name));
const roster = (headings, body) => h("div.scroller", null, table(headings, body, { class: "roster" }));

function row(link, name, ...cells) {
  const head = h("th", { scope: "row" }, h("a", { href: link }, name));
  return h("tr", null, head, cells.map((cell) => h("td", null, cell)));
}

/** Keeps a badge in `element` for each state that some of the devices are in. */
export function tally(element, members, signal) {
  const show = whenChanged((badges) =>
    put(element, badges.map(([text, tone]) => h("span.badge", { "data-tone": tone }, text)))
  );
  onDevices(() => {
    const devices = asTheyAre(members);
    // Faults are counted by themselves.
    const healths = Map.groupBy(devices.map((device) => health({ ...device, faults: [] })), ([word]) => word);
    const badges = [...healths].map(([word, those]) => [`${showNumber(those.length)} ${word}`, those[0][1]]);
    const faults = devices.flatMap((device) => device.faults).length;
    show(faults ? [...badges, [count(faults, "fault"), "warn"]] : badges);
  }, signal);
  return element;
}

export function groupTable(signal) {
  const rows = [...groups()].map(([group, members]) =>
    row(groupLink(group), group, members[0].title, showNumber(members.length), tally(h("div.tally"), members, signal))
  );
  return card("Groups", roster(["Group", "Kind", "Devices", "Health"], h("tbody", null, rows)));
}

/** With `onlyUnhealthy`, the others show up only in a search. */
export function deviceTable(members, onlyUnhealthy, signal) {
  let page = 0;
  const turn = (pages) => {
    page += pages;
    update();
  };
  const [body, shown, nothing] = [h("tbody"), h("span.muted"), empty("")];
  const [back, forth] = [button("Previous", () => turn(-1)), button("Next", () => turn(1))];
  const filter = h("input", {
    type: "search",
    placeholder: "Name, kind or health",
    "aria-label": "Filter the devices",
    oninput: () => turn(-page),
  });
  const list = roster(["Device", "Kind", "Health", "Connect"], body);
  const nextRows = succession(signal);
  const showRows = whenChanged((names) => {
    const ended = nextRows();
    const cells = (name) => [[healthBadge(name, ended), notices(name, ended)], endpointList(name, ended)];
    put(body, names.map((name) => row(deviceLink(name), name, lab.devices.get(name).title, ...cells(name))));
  });

  function update() {
    const isTriage = onlyUnhealthy && !filter.value.trim();
    const found = isTriage ? needingAttention(asTheyAre(members)) : search(asTheyAre(members), filter.value);
    const pages = Math.ceil(found.length / ROWS_ON_A_PAGE);
    page = Math.max(0, Math.min(page, pages - 1));
    const first = page * ROWS_ON_A_PAGE;
    const names = found.slice(first, first + ROWS_ON_A_PAGE).map(({ name }) => name);
    showRows(names);
    const range = pages > 1 ? `${showNumber(first + 1)}–${showNumber(first + names.length)} of ` : "";
    const total = count(found.length, "device");
    setText(shown, `${range}${total}${isTriage ? " to look at" : ""}`);
    setText(nothing, isTriage ? "Every device is healthy. Search for one, or open its group." : "No device matches.");
    [list.hidden, nothing.hidden] = [!found.length, found.length > 0];
    [back.hidden, forth.hidden, back.disabled, forth.disabled] = [pages < 2, pages < 2, !page, page === pages - 1];
  }

  onDevices(update, signal);
  return card("Devices", [list, nothing], shown, back, forth, filter);
}
