// Round values and times for the axes of charts and of the timeline.

import { DAY, HOUR, labIso, MINUTE, SECOND, showValue } from "../format.js";

const LABEL_WIDTH = 80;
const MONTH = 30 * DAY;
const TIME_STEPS = [
  ...[1, 2, 5, 10, 15, 30].flatMap((factor) => [factor * SECOND, factor * MINUTE]),
  ...[1, 2, 3, 6, 12].map((hours) => hours * HOUR),
  ...[1, 2, 7, 14].map((days) => days * DAY),
].sort((a, b) => a - b);

function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].map((factor) => factor * power).find((step) => step >= least);
}

function multiples(step, from, to) {
  const first = Math.ceil(from / step - 1e-9);
  return Array.from({ length: Math.floor(to / step + 1e-9) - first + 1 }, (_, index) => (first + index) * step);
}

/** About `number` round values, which enclose `low` and a greater `high`. */
export function valueTicks(low, high, number) {
  const step = roundStep((high - low) / number);
  return multiples(step, Math.floor(low / step) * step, Math.ceil(high / step) * step);
}

export const showTick = (value) => (Math.abs(value) >= 1e5 ? value.toExponential(1) : showValue(value));

function monthTicks(from, to, least) {
  const step = [1, 2, 3, 6].find((months) => months * MONTH >= least) ??
    12 * roundStep(Math.max(1, least / MONTH / 12));
  const monthOf = (time) => new Date(time).getUTCFullYear() * 12 + new Date(time).getUTCMonth();
  const times = multiples(step, monthOf(from), monthOf(to)).map((month) => Date.UTC(1970, month - 1970 * 12));
  return times.filter((time) => time >= from).map((time) => [time, labIso(time).slice(0, 7)]);
}

/** Pairs of time and label, for an axis of so many pixels. Midnight is labelled with its date. */
export function timeTicks(from, to, width) {
  const least = (to - from) / Math.max(2, width / LABEL_WIDTH);
  const step = least <= SECOND / 2 ? roundStep(Math.max(1, least)) : TIME_STEPS.find((each) => each >= least);
  if (!step) return monthTicks(from, to, least);
  const [start, end] = step < SECOND ? [14, 23] : [11, step < MINUTE ? 19 : 16];
  const label = (time) => (time % DAY ? labIso(time).slice(start, end) : labIso(time).slice(5, 10));
  return multiples(step, from, to).map((time) => [time, label(Math.round(time))]);
}
