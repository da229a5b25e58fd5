// The page's addresses. A device's views are `#/DEVICE/...`, and those of the whole lab have no leading slash, so that
// no device's name can hide one.

/** `page` is empty for the overview and for devices, whose `parts` follow it. */
export function currentAddress() {
  const [, path, query] = location.hash.match(/^#?([^?]*)\??(.*)/);
  try {
    const [page, ...parts] = path.split("/").map(decodeURIComponent);
    return { page, parts, query: new URLSearchParams(query) };
  } catch {
    return { page: "", parts: [], query: new URLSearchParams() };
  }
}

/** Appends a query. A list repeats its key, and null is left out. */
export function withQuery(path, fields) {
  const pairs = Object.entries(fields).flatMap(([key, values]) => [values ?? []].flat().map((value) => [key, value]));
  return pairs.length ? `${path}?${String(new URLSearchParams(pairs)).replaceAll("%3A", ":")}` : path;
}

/** `DEVICE.POINT` or `DEVICE.PORT` as its two parts. */
export function splitName(name) {
  const dot = name.indexOf(".");
  return [name.slice(0, dot), name.slice(dot + 1)];
}

export const deviceLink = (name, ...rest) => `#/${[name, ...rest].map(encodeURIComponent).join("/")}`;
export const groupLink = (group) => deviceLink("", group);
export const timelineLink = (fields) => withQuery("#timeline", fields);

export function pointLink(fullName) {
  const [device, find] = splitName(fullName);
  return withQuery(deviceLink(device, "points"), { find });
}

export function programLink(device, { program, line }) {
  return withQuery(deviceLink(device, "program"), { name: program || null, line });
}
