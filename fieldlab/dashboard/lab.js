// What every view needs: the lab's layout and its devices' health.

import { h, put, whenChanged } from "./dom.js";
import { watch } from "./feed.js";
import { count } from "./format.js";

export const lab = { layout: null, devices: new Map() };
/** A lab with more devices than this is shown in groups, and lists only those that need attention. */
const LARGE_FROM = 50;
const changes = new EventTarget();

/** `onNewLab` is called once both are known, and again if another lab takes this one's address. */
export function followLab(onNewLab) {
  const announce = whenChanged(onNewLab);
  const update = () => {
    const names = Object.keys(lab.layout?.devices ?? {});
    const isMatched = (name) => lab.devices.get(name)?.kind === lab.layout.devices[name];
    if (!lab.layout || names.length !== lab.devices.size || !names.every(isMatched)) return;
    announce(lab.layout);
    changes.dispatchEvent(new Event("change"));
  };
  watch({ subject: "layout" }, (layout) => {
    lab.layout = layout;
    update();
  });
  watch({ subject: "devices" }, (devices) => {
    if (devices) lab.devices = new Map(devices.map((device) => [device.name, device]));
    update();
  });
}

/** Calls `listener` now and whenever any device's status changes. */
export function onDevices(listener, signal) {
  changes.addEventListener("change", listener, { signal });
  listener();
}

export function onDevice(name, listener, signal) {
  let last;
  onDevices(() => {
    const device = lab.devices.get(name);
    if (device !== last) listener(last = device);
  }, signal);
}

export const isReachable = (name) => !["down", "starting"].includes(lab.devices.get(name)?.state);

/** A word and a tone for a device's health. */
export function health({ state, faults, error }) {
  if (state === "running" && error) return ["error", "bad"];
  if (state === "running") return faults.length ? [count(faults.length, "fault"), "warn"] : [state, "good"];
  return [state, state === "off" || state === "starting" ? "idle" : "bad"];
}

export function healthBadge(name, signal) {
  const badge = h("span.badge");
  onDevice(name, (device) => {
    const [word, tone] = health(device);
    put(badge, word).dataset.tone = tone;
  }, signal);
  return badge;
}

/** The error that stopped a device, and its warnings. */
export function notices(name, signal) {
  const box = h("div.notices");
  onDevice(name, ({ error, warnings }) => {
    put(box, error && h("p.notice.bad", null, error), warnings.map((text) => h("p.notice.warn", null, text)));
  }, signal);
  return box;
}

export const isLarge = () => lab.devices.size > LARGE_FROM;

/** Its fleet, or else its kind. */
export const groupOf = (device) => device.fleet ?? device.kind;
export const groups = () => Map.groupBy(lab.devices.values(), groupOf);

/** 0 for a healthy device. A warning counts least, since it can be an old one. */
export function urgency(device) {
  return { bad: 4, idle: 3, warn: 2 }[health(device)[1]] ?? Math.min(device.warnings.length, 1);
}

export const needingAttention = (devices) => devices.filter(urgency).sort((a, b) => urgency(b) - urgency(a));

/** The devices that have all the words of `filter`. One whose name it is comes first. */
export function search(devices, filter) {
  const words = filter.toLowerCase().trim().split(/\s+/);
  const found = devices.filter((device) => {
    const text = `${device.name} ${groupOf(device)} ${device.kind} ${device.title} ${health(device)[0]}`.toLowerCase();
    return words.every((word) => text.includes(word));
  });
  const isNamed = (device) => device.name.toLowerCase() === words.join(" ");
  return [...found.filter(isNamed), ...found.filter((device) => !isNamed(device))];
}
