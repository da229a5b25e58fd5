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

export const count = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;

/** Lab time has no zone, so it is handled as UTC and the browser's own zone shifts nothing. */
export const labMillis = (iso) => Date.parse(`${iso.slice(0, 19)}Z`);
export const labIso = (millis) => new Date(millis).toISOString();
export const weekday = (millis) => ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"][new Date(millis).getUTCDay()];
