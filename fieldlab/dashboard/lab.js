// What every view needs: the lab's layout and its devices' health.

import { deviceLink } from "./address.js";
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
export function health({ state, faults, error, program_error: programError }) {
  if (state === "running" && error) return ["error", "bad"];
  if (state === "running" && programError) return ["program error", "bad"];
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

/** The error that stopped a device or its program, and its warnings. */
export function notices(name, signal) {
  const box = h("div.notices");
  const show = whenChanged(([error, programError, warnings]) => {
    const link = h("a", { href: deviceLink(name, "program") }, "Program error");
    put(
      box,
      error && h("p.notice.bad", null, error),
      programError && h("p.notice.bad", null, link, ` in ${programError}`),
      warnings.map((text) => h("p.notice.warn", null, text)),
    );
  });
  onDevice(name, (device) => show([device.error, device.program_error, device.warnings]), signal);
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

export function hasWords(text, filter) {
  return filter.toLowerCase().split(/\s+/).every((word) => text.toLowerCase().includes(word));
}

/** The devices that have all the words of `filter`. One whose name it is comes first. */
export function search(devices, filter) {
  const found = devices.filter((device) =>
    hasWords(`${device.name} ${groupOf(device)} ${device.kind} ${device.title} ${health(device)[0]}`, filter)
  );
  const isNamed = (device) => device.name.toLowerCase() === filter.trim().toLowerCase();
  return [...found.filter(isNamed), ...found.filter((device) => !isNamed(device))];
}
