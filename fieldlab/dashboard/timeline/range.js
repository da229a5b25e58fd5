// Which times the timeline shows. A range either stands still, or ends at the clock and moves with it.

import { DAY, labIso, labMillis, SECOND } from "../format.js";

const SHORTEST = SECOND;
const LONGEST = 3660 * DAY;
const SHORTEST_WHOLE = 60 * SECOND;

const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
const timeOf = (text) => (text && /^\d{4}-\d\d-\d\dT\d\d:\d\d(:\d\d(\.\d+)?)?$/.test(text) ? labMillis(text) : NaN);

export class Range {
  /** In milliseconds. Null is all that is recorded. */
  span = null;
  /** Null while it follows the clock. */
  until = null;
  now = 0;
  /** Where the recording of the chosen points begins. */
  first = 0;
  #onChange;

  constructor(query, onChange) {
    const [since, until, last] = [timeOf(query.get("since")), timeOf(query.get("until")), Number(query.get("last"))];
    if (since < until) [this.span, this.until] = [clamp(until - since, SHORTEST, LONGEST), until];
    else if (last > 0) this.span = clamp(last * SECOND, SHORTEST, LONGEST);
    this.#onChange = onChange;
  }

  get to() {
    return this.until ?? this.now;
  }

  get length() {
    return this.span ?? Math.max(SHORTEST_WHOLE, this.now - this.first);
  }

  get from() {
    return this.to - this.length;
  }

  get isFollowing() {
    return this.until == null;
  }

  /** For the address. */
  get fields() {
    if (this.isFollowing) return { last: this.span && Math.round(this.span) / SECOND };
    return { since: labIso(this.from), until: labIso(this.to) };
  }

  /** For the lab, which takes a duration for so long before its present. */
  get query() {
    return this.isFollowing ? { since: this.span && `${this.fields.last}s` } : this.fields;
  }

  #set(span, until) {
    [this.span, this.until] = [span, until];
    this.#onChange();
  }

  /** A range that is moved up to the clock follows it from then on. One that is left behind by a restore comes back. */
  #moveTo(span, until) {
    this.#set(span, until >= this.now ? null : Math.round(Math.max(until, this.now - LONGEST)));
  }

  /** The time at `fraction` of the width stays there. */
  zoom(factor, fraction) {
    const span = Math.round(clamp(this.length * factor, SHORTEST, LONGEST));
    this.#moveTo(span, this.to + (span - this.length) * (1 - fraction));
  }

  /** By a fraction of the width. */
  pan(fraction) {
    this.#moveTo(Math.round(this.length), this.to + fraction * this.length);
  }

  centre(time, span = Math.round(this.length)) {
    this.#moveTo(span, time + span / 2);
  }

  follow(span = this.span) {
    this.#set(span, null);
  }

  hold() {
    this.#set(Math.round(this.length), Math.ceil(this.to));
  }

  has(time) {
    return this.from <= time && time <= this.to;
  }
}
