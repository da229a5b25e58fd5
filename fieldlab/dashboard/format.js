// Values, sizes and times as people read them.

export function showValue(value) {
  if (value == null) return "–";
  if (Array.isArray(value)) return value.join("\n");
  if (typeof value !== "number" || Number.isInteger(value)) return String(value);
  return String(Number(Math.abs(value) >= 1000 ? value.toFixed(3) : value.toPrecision(7)));
}

/** For a glance: two decimals, or three digits of what is smaller than 1. */
export function showBriefly(value) {
  if (typeof value !== "number") return showValue(value);
  return showValue(Number(Math.abs(value) >= 1 ? value.toFixed(2) : value.toPrecision(3)));
}

export function showSize(bytes) {
  const power = [3, 2, 1].find((each) => bytes >= 1024 ** each);
  return power ? `${(bytes / 1024 ** power).toFixed(1)} ${"KMG"[power - 1]}iB` : `${bytes} B`;
}

export const showQuantity = (value, unit) => (unit === "B" ? showSize(value) : `${showBriefly(value)} ${unit ?? ""}`);

export const showNumber = (number) => number.toLocaleString("en");
export const count = (number, noun, nouns = `${noun}s`) => `${showNumber(number)} ${number === 1 ? noun : nouns}`;
export const showBit = (value) => (value ? "on" : "off");

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** Lab time has no zone, so it is handled as UTC and the browser's own zone shifts nothing. */
export const labMillis = (iso) => Date.parse(`${iso.slice(0, 19)}Z`) + Number(`0${iso.slice(19)}`) * SECOND;
export const labIso = (millis) => new Date(millis).toISOString().slice(0, -1);
export const weekday = (millis) => ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"][new Date(millis).getUTCDay()];

export const showDate = (iso) => `${weekday(labMillis(iso))} ${iso.slice(0, 10)}`;

/** A time as the API writes it, cut after the `minute`, the `second` or the `milli`. */
export function showTime(iso, last = "second") {
  const whole = `${iso.slice(0, 10)} ${iso.slice(11, 19)}.${iso.slice(20).padEnd(3, "0")}`;
  return whole.slice(0, { minute: 16, second: 19, milli: 23 }[last]);
}

/** To three digits. Minutes, hours and days are used from two on. */
export function showDuration(millis) {
  const units = [[DAY, "d"], [HOUR, "h"], [MINUTE, "min"], [SECOND, "s"]];
  const [size, unit] = units.find(([each]) => millis >= (each > SECOND ? 2 : 1) * each) ?? [1, "ms"];
  return `${Number((millis / size).toPrecision(3))} ${unit}`;
}

/** A named program has one line, so its name is enough. */
export const showPlace = ({ program, line }) => (program && line <= 1 ? program : `${program} line ${line}`.trim());
