// Calls to the HTTP API.

import { toast } from "./dom.js";
import { refresh } from "./feed.js";

export const devicePath = (...parts) => `api/devices/${parts.map(encodeURIComponent).join("/")}`;

/** The answer. A failure throws an Error with the lab's message, its `status`, and a program's `diagnostics`. */
export async function call(method, path, body) {
  let response, answer;
  try {
    response = await fetch(path, { method, body: body && JSON.stringify(body) });
    answer = await response.json();
  } catch {
    throw new Error(response ? `The lab answered with status ${response.status}.` : "The lab does not answer.");
  }
  if (!response.ok) {
    throw Object.assign(new Error(answer.error), { status: response.status, diagnostics: answer.diagnostics });
  }
  return answer;
}

/** A call that the user asked for. A failure is shown, and gives null. */
export async function act(method, path, body) {
  try {
    return await call(method, path, body);
  } catch (error) {
    toast(error.message);
    return null;
  } finally {
    refresh();
  }
}

let lastSet = Promise.resolve();

/** One after another, so that quick key presses arrive in their order. */
export function setPoint(device, point, value) {
  lastSet = lastSet.then(() => act("PUT", devicePath(device, "points", point), { value }));
  return lastSet;
}
