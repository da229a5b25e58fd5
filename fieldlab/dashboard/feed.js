// The one WebSocket through which the lab pushes changes, and the sockets of terminals and taps.

const SILENCE = 12_000;
const RETRY = 1000;
const MOST_SUBJECTS = 64;

const watches = new Map();
let socket = null;
let nextId = 0;
let isQueued = false;

export function openSocket(path) {
  const url = new URL(path, location.href);
  url.protocol = url.protocol.replace("http", "ws");
  return Object.assign(new WebSocket(url), { binaryType: "arraybuffer" });
}

/** What has not changed keeps its identity, so views can compare with `===`. */
export function patched(old, [action, ...rest]) {
  if (action === "set") return rest[0];
  if (action === "slide") return old.slice(rest[0]).concat(rest[1]);
  const copy = Array.isArray(old) ? [...old] : { ...old };
  for (const [key, patch] of rest[0]) copy[key] = patched(old[key], patch);
  return copy;
}

/** Tells the lab what is watched, which also makes it look at once. A hidden page watches nothing. */
export function refresh() {
  if (isQueued) return;
  isQueued = true;
  queueMicrotask(() => {
    isQueued = false;
    if (socket?.readyState !== WebSocket.OPEN) return;
    const wanted = [...watches].filter(([, each]) => !document.hidden || !each.reading).slice(0, MOST_SUBJECTS);
    socket.send(JSON.stringify(Object.fromEntries(wanted.map(([id, each]) => [id, each.subject]))));
  });
}

/** Calls `listener(value, error)` with the subject's value and at each change, until `signal` ends it. */
export function watch(subject, listener, signal) {
  if (signal?.aborted) return;
  const id = String(nextId++);
  watches.set(id, { subject, listener, reading: null });
  signal?.addEventListener("abort", () => {
    watches.delete(id);
    refresh();
  });
  refresh();
}

function receive({ id, patch }) {
  const found = watches.get(id);
  if (!found) return;
  found.reading = patched(found.reading, patch);
  found.listener(found.reading.value, found.reading.error);
}

/** A WebSocket does not say why it was refused, and a plain request does. */
async function refusal() {
  try {
    const response = await fetch("api/clock", { signal: AbortSignal.timeout(SILENCE) });
    return response.ok ? null : `The lab refuses this page: ${(await response.json()).error}.`;
  } catch {
    return "The lab does not answer.";
  }
}

/** Stays connected. `onState` gets null when the lab is there, and otherwise the trouble. */
export function connect(onState) {
  const current = (socket = openSocket("api/watch"));
  let timer;
  const retry = async () => {
    const trouble = await refusal();
    if (!trouble) return connect(onState);
    onState(trouble);
    setTimeout(retry, RETRY);
  };
  const lose = () => {
    clearTimeout(timer);
    current.onopen = current.onmessage = current.onclose = null;
    current.close();
    onState("The lab does not answer.");
    setTimeout(retry, RETRY);
  };
  const expectMore = () => {
    clearTimeout(timer);
    timer = setTimeout(lose, SILENCE);
  };
  expectMore();
  current.onclose = lose;
  current.onopen = () => {
    onState(null);
    refresh();
  };
  current.onmessage = (event) => {
    expectMore();
    receive(JSON.parse(event.data));
  };
}

/** Keeps a further socket open while `isWanted()`, until `signal` ends it. Returns a function that sends. */
export function keepOpen(path, { isWanted, onOpen, onMessage, onClose }, signal) {
  let current = null;
  const open = () => {
    if (current || socket?.readyState !== WebSocket.OPEN || !isWanted()) return;
    current = openSocket(path);
    current.onopen = () => (signal.aborted ? current.close() : onOpen());
    current.onmessage = (event) => signal.aborted || onMessage(event.data);
    current.onclose = () => {
      current = null;
      if (!signal.aborted) onClose?.();
    };
  };
  const timer = setInterval(open, RETRY);
  open();
  signal.addEventListener("abort", () => {
    clearInterval(timer);
    // Closing a socket that still connects is logged as an error, so that one closes when it opens.
    if (current?.readyState === WebSocket.OPEN) current.close();
  });
  return (data) => {
    const isOpen = current?.readyState === WebSocket.OPEN;
    if (isOpen) current.send(data);
    return isOpen;
  };
}

document.addEventListener("visibilitychange", refresh);
