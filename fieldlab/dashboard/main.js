// The page: which view the address names, the theme, and the notice that the lab is gone.

import { currentAddress } from "./address.js";
import { mountClock } from "./clock.js";
import { h, icon, put, setText, succession } from "./dom.js";
import { connect } from "./feed.js";
import { followLab, lab } from "./lab.js";
import { markCurrent, mountSidebar } from "./sidebar.js";
import { deviceView } from "./views/device.js";
import { journalView } from "./views/journal.js";
import { overview } from "./views/overview.js";
import { timelineView } from "./views/timeline.js";

const PAGES = new Map([["timeline", ["Timeline", timelineView]], ["journal", ["Journal", journalView]]]);

const byId = (id) => document.getElementById(id);
const view = byId("view");
const nextView = succession();
const nextLab = succession();

function unknownDevice(name) {
  return [
    h("h1", null, "No such device"),
    h("p", null, `This lab has no device “${name}”. `, h("a", { href: "#/" }, "See the overview.")),
  ];
}

function show() {
  if (!lab.layout) return;
  const { page, parts: [name, ...rest], query } = currentAddress();
  const [title, build] = PAGES.get(page) ?? [name];
  const signal = nextView();
  const hadFocus = view.contains(document.activeElement);
  if (build) put(view, build(query, signal));
  else if (!name) put(view, overview(rest[0], signal));
  else put(view, lab.devices.has(name) ? deviceView(name, rest, query, signal) : unknownDevice(name));
  document.title = [title, lab.layout.name, "fieldlab"].filter(Boolean).join(" · ");
  markCurrent(build ? `#${page}` : name || (rest[0] ? `/${rest[0]}` : ""));
  scrollTo(0, 0);
  if (hadFocus) (view.querySelector(".tabs [aria-current]") ?? view).focus({ preventScroll: true });
}

function mountTheme() {
  const root = document.documentElement;
  const system = () => (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");
  const remembered = (change) => {
    try {
      return change(localStorage);
    } catch {
      return null; // Some browsers forbid storage.
    }
  };
  root.dataset.theme = remembered((storage) => storage.getItem("theme")) ?? "";
  put(byId("theme"), icon("theme")).addEventListener("click", () => {
    const theme = (root.dataset.theme || system()) === "dark" ? "light" : "dark";
    root.dataset.theme = theme === system() ? "" : theme;
    remembered((storage) => storage.setItem("theme", root.dataset.theme));
  });
}

// The token is a cookie by now, and should not stay in the history or be copied with the address.
if (location.search) history.replaceState(null, "", location.pathname + location.hash);

mountTheme();
mountClock(byId("clock"), byId("stop"));
new ResizeObserver(() => document.documentElement.style.setProperty("--bar", `${byId("top").offsetHeight}px`)).observe(
  byId("top"),
);
byId("skip").addEventListener("click", () => view.focus());
addEventListener("hashchange", show);
followLab((layout) => {
  setText(byId("lab-name"), layout.name);
  mountSidebar(byId("sidebar"), nextLab());
  show();
});
connect((trouble) => {
  setText(byId("gone"), trouble ? `${trouble} This is the last that was seen of it. Reconnecting…` : "");
  document.body.classList.toggle("is-gone", Boolean(trouble));
});
