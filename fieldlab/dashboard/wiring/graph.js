// The lab as nodes and links. A node is a device, a bus, or the crowd of stations that have only the LAN.

import { splitName } from "../address.js";

const CROWD_FROM = 6;

/**
 * A link has a `kind` and two `ends`, each a `node` and the name of its `pin`. A wire runs from the first end.
 * What leads to a device that is not among `devices` is left out.
 */
export function graphOf({ wires, cables, networks = [] }, devices) {
  const byName = new Map(devices.map((device) => [device.name, { type: "device", label: device.name, device }]));
  const end = (name) => ({ node: byName.get(splitName(name)[0]), pin: splitName(name)[1] });
  const isDrawn = (name) => byName.has(splitName(name)[0]);
  const hubs = [];
  const links = wires.filter(({ from, to }) => isDrawn(from) && isDrawn(to)).map(({ from, to }) => ({
    kind: "wire",
    ends: [end(from), end(to)],
    title: `${to} follows ${from}`,
    source: from,
  }));
  const join = (kind, label, ends) => {
    if (kind === "cable" && ends.length < 2) return;
    const node = { type: "hub", kind, label };
    hubs.push(node);
    links.push(...ends.map((each) => ({ kind, ends: [{ node }, each], title: label })));
  };

  for (const cable of cables) {
    if (cable.length === 2 && cable.every(isDrawn)) {
      links.push({ kind: "cable", ends: cable.map(end), title: `Serial cable: ${cable.join(" and ")}` });
    } else join("cable", "Serial bus", cable.filter(isDrawn).map(end));
  }
  for (const { network, ends } of networks) join("bacnet", `BACnet ${network}`, ends.filter(isDrawn).map(end));

  const wired = new Set(links.flatMap((link) => link.ends.map((each) => each.node)));
  const stations = devices.flatMap((device) =>
    device.ports.filter((port) => port.medium === "lan").map((port) => end(`${device.name}.${port.name}`))
  );
  if (stations.length > 1) {
    const others = stations.filter((each) => !wired.has(each.node));
    const crowd = {
      node: { type: "crowd", label: `${others.length} stations`, devices: others.map((each) => each.node.device) },
    };
    join(
      "lan",
      "ECS LAN",
      others.length < CROWD_FROM ? stations : [...stations.filter((each) => wired.has(each.node)), crowd],
    );
  }

  const linked = new Set(links.flatMap((link) => link.ends.map((each) => each.node)));
  const ordered = [...hubs.filter((hub) => hub.kind === "lan"), ...byName.values(), ...linked];
  return { nodes: [...new Set(ordered)].filter((node) => linked.has(node)), links };
}
