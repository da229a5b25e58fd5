// Every point of a device, by family. Only the families that are open are built and watched.

import { control, historyLink, loadPoints } from "../controls.js";
import { checkLabel, empty, h, put, succession } from "../dom.js";
import { watch } from "../feed.js";
import { count } from "../format.js";
import { hasWords } from "../lab.js";
import { followDrivers } from "../widgets/drivers.js";

const OPEN_UP_TO = 24;

function familiesOf(points) {
  const families = [];
  for (const point of points) {
    const stem = point.name.replace(/\.[^.]*$/, "");
    const last = families.at(-1);
    if (stem !== point.name && last?.stem === stem && last.points[0].description === point.description) {
      last.points.push(point);
    } else families.push({ stem, points: [point] });
  }
  return families;
}

function about(name, { description, unit, writable }, number) {
  const facts = [number > 1 && count(number, "point"), unit, writable && "writable"].filter(Boolean).join(" · ");
  return [h("code", null, name), h("span.description", null, description), h("span.facts", null, facts)];
}

function singleRow(point, { controls, noteDriver, signal }) {
  controls.set(point.name, control(point));
  return h(
    "div.family.single",
    null,
    about(point.name, point, 1),
    noteDriver(point, signal),
    h("div.value", null, controls.get(point.name).element, historyLink([point])),
  );
}

function familyRow({ stem, points }, { controls, noteDriver, signal }, onToggle) {
  const members = h(`div.members.of-${points[0].type}`);
  const nextFill = succession(signal);
  const member = (point, until) => {
    const key = point.name.slice(stem.length + 1);
    const made = control(point, key);
    controls.set(point.name, made);
    const named = point.type === "bit" ? made.element : h("label", null, h("span", null, key), made.element);
    return h("div.member", null, named, historyLink([point]), noteDriver(point, until));
  };
  const fill = () => {
    const until = nextFill();
    for (const point of points) controls.delete(point.name);
    put(members, element.open && points.map((point) => member(point, until)));
  };
  const element = h(
    "details.family",
    { open: points.length <= OPEN_UP_TO },
    h("summary", null, about(stem, points[0], points.length)),
    members,
  );
  element.addEventListener("toggle", () => {
    if (element.open === members.hasChildNodes()) return;
    fill();
    onToggle();
  });
  fill();
  return element;
}

export function pointsTab(device, signal, { query }) {
  const list = h("div.card.families");
  const filter = h("input", { type: "search", placeholder: "Name or description", "aria-label": "Filter the points" });
  const writableOnly = h("input", { type: "checkbox" });
  const [nextWatch, nextRows] = [succession(signal), succession(signal)];
  const noteDriver = followDrivers(device, signal);
  filter.value = query.get("find") ?? "";
  let controls = new Map();

  const rewatch = () => {
    const update = (values) => values && controls.forEach((each, name) => each.update(values[name]));
    watch({ subject: "values", device, points: [...controls.keys()] }, update, nextWatch());
  };
  const show = (points) => {
    const isShown = (point) =>
      (point.writable || !writableOnly.checked) && hasWords(`${point.name} ${point.description}`, filter.value);
    const families = familiesOf([...points.values()].filter(isShown));
    controls = new Map();
    const context = { controls, noteDriver, signal: nextRows() };
    const rows = families.map((family) =>
      family.points.length > 1 ? familyRow(family, context, rewatch) : singleRow(family.points[0], context)
    );
    put(list, rows.length ? rows : empty("No point matches."));
    rewatch();
  };

  loadPoints(device).then((points) => {
    for (const input of [filter, writableOnly]) input.addEventListener("input", () => show(points));
    show(points);
  }, (error) => put(list, empty(error.message)));
  const hint = h("span.muted", null, "Enter sets a point, in place of any signal that drives it.");
  return [h("div.toolbar", null, filter, checkLabel(writableOnly, "Writable only"), h("span.spacer"), hint), list];
}
