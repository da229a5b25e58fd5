// What every view needs: the lab's layout and its devices' health.

import { h, put, whenChanged } from "./dom.js";
import { watch } from "./feed.js";
import { count } from "./format.js";

export const lab = { layout: null, devices: new Map() };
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

export const deviceLink = (name, ...rest) => `#/${[name, ...rest].map(encodeURIComponent).join("/")}`;

/** `DEVICE.POINT` or `DEVICE.PORT` as its two parts. */
export function splitName(name) {
  const dot = name.indexOf(".");
  return [name.slice(0, dot), name.slice(dot + 1)];
}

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

export function matches(device, filter) {
  const text = `${device.name} ${device.kind} ${device.title} ${health(device)[0]}`.toLowerCase();
  return filter.toLowerCase().split(/\s+/).every((word) => text.includes(word));
}
