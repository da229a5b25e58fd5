// The lab's clock: pause, speed and advance, and its stop at a breakpoint.

import { programLink } from "./address.js";
import { act, call } from "./api.js";
import { button, h, icon, options, put, setText, toast, whenChanged } from "./dom.js";
import { refresh, watch } from "./feed.js";
import { labMillis, showDate, showPlace, showTime } from "./format.js";

const SPEEDS = [1, 10, 60, 600, 3600];
const STEPS = ["1m", "15m", "1h", "1d"];
const STOPPED = 409;

const setSpeed = (speed) => act("PUT", "api/clock", { speed });

/** The last speed at which the clock ran, the breakpoint at which it stands, and the advance that one has ended. */
let [resumeAt, stop, interrupted] = [1, null, null];

export async function advance(seconds) {
  try {
    await call("POST", "api/clock/advance", { seconds });
  } catch (error) {
    // A breakpoint has a notice of its own.
    const hit = error.status === STOPPED && (await call("GET", "api/clock").catch(() => null))?.stop;
    if (hit) interrupted = { seconds, time: hit.time };
    else toast(error.message);
  }
  refresh();
}

/** Goes on from a breakpoint in the way that led there: with another such advance, or at the speed from before. */
export function continueButton(attributes) {
  const resume = () => (stop && stop.time === interrupted?.time ? advance(interrupted.seconds) : setSpeed(resumeAt));
  return button([icon("play"), "Continue"], resume, { title: "Run or advance the clock as before", ...attributes });
}

function advanceForm() {
  const duration = h("input", { "aria-label": "Advance by", placeholder: "2h30m", required: true, size: 6 });
  const onsubmit = (event) => {
    event.preventDefault();
    advance(duration.value);
  };
  return [
    h(
      "div.joined",
      null,
      STEPS.map((step) => button(`+${step}`, () => advance(step), { title: `Advance the clock by ${step}` })),
    ),
    h("form.joined", { onsubmit }, duration, h("button", null, "Advance")),
  ];
}

function progressBar() {
  const bar = h("progress", { "aria-label": "Progress of the advance" });
  const goal = h("span");
  const element = h("div.advancing", { hidden: true }, bar, goal, button("Stop", () => act("POST", "api/clock/stop")));
  let from = null;
  const update = ({ now, advancing_to: target, waiting_for: slow, busiest }) => {
    element.hidden = !target;
    from = target ? (from ?? labMillis(now)) : null;
    if (!target) return;
    element.title = busiest ? `${busiest.device} takes most of the time: ${busiest.reason}` : "";
    bar.value = (labMillis(now) - from) / Math.max(1, labMillis(target) - from);
    const waiting = `Waiting for ${slow.slice(0, 3).join(", ")}${slow.length > 3 ? " and others" : ""}`;
    setText(goal, slow.length ? waiting : `Advancing to ${showTime(target, "minute")}`);
  };
  return { element, update };
}

function followerBadge() {
  const element = h("span.followers", { hidden: true });
  const describe = ({ name, asleep, until }) =>
    `${name}: ${asleep ? "asleep" : "awake"}${until ? ` until ${showTime(until)}` : ""}`;
  const update = ({ followers }) => {
    element.hidden = !followers.length;
    element.title = followers.map(describe).join("\n");
    setText(element, followers.length === 1 ? `Follower ${followers[0].name}` : `${followers.length} followers`);
  };
  return { element, update };
}

function stopNotice(element) {
  return whenChanged((hit) => {
    if (!hit) return put(element);
    put(
      element,
      icon("pause"),
      h("p", null, h("b", null, "Stopped at a breakpoint"), ` in ${hit.device}, ${showPlace(hit)}`),
      h("a.button", { href: programLink(hit.device, hit) }, "Show the place"),
      continueButton(),
    );
  });
}

export function mountClock(element, stopElement) {
  const date = h("span.date");
  const time = h("span.time");
  const now = h("time", null, date, " ", time);
  const speeds = h("select", { "aria-label": "Speed", title: "Speed", onchange: () => setSpeed(Number(speeds.value)) });
  const progress = progressBar();
  const followers = followerBadge();
  const showStop = stopNotice(stopElement);
  let speed = 0;
  const toggle = button("", () => setSpeed(speed ? 0 : resumeAt), { class: "square" });

  const showSpeed = whenChanged(() => {
    const label = speed ? "Pause the clock" : "Run the clock";
    Object.assign(put(toggle, icon(speed ? "pause" : "play")), { title: label, ariaLabel: label });
    const offered = [...new Set([0, ...SPEEDS, resumeAt])].sort((a, b) => a - b);
    const names = { 0: "Paused", 1: "Real time" };
    put(speeds, options(offered.map((each) => [each, names[each] ?? `${each}×`]))).value = speed;
    element.classList.toggle("is-paused", !speed);
  });

  watch({ subject: "clock" }, (clock) => {
    if (!element.firstChild) {
      put(element, followers.element, now, h("div.joined", null, toggle, speeds), advanceForm(), progress.element);
    }
    speed = clock.speed;
    resumeAt = speed || resumeAt;
    now.dateTime = clock.now;
    setText(date, showDate(clock.now));
    setText(time, clock.now.slice(11));
    showSpeed(speed);
    progress.update(clock);
    followers.update(clock);
    showStop(stop = clock.stop);
  });
}
