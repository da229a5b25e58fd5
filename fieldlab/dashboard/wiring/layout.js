// Places a graph in columns, so that each link runs from one node's right side to another's left and through no node.

export const HEAD = 40;
export const CROWD_CELL = 18;
const PIN = 20;
const COLUMN_GAP = 92;
const ROW_GAP = 18;
const MARGIN = 16;
const CHARACTER = 6.7;
const LONGEST_LABEL = 26;

export const clipped = (text) => (text.length > LONGEST_LABEL ? `${text.slice(0, LONGEST_LABEL - 1)}…` : text);
export const crowdColumns = (node) => Math.min(32, Math.max(8, Math.ceil(Math.sqrt(node.devices.length * 4))));
const mean = (numbers) => numbers.reduce((a, b) => a + b, 0) / numbers.length;
const largest = (numbers) => numbers.reduce((a, b) => Math.max(a, b), 0);

/** Ranks the nodes breadth first, starting where no wire ends. Each link then runs from the lower rank. */
function assignColumns(nodes, links) {
  const neighbours = new Map(nodes.map((node) => [node, []]));
  for (const { ends } of links) ends.forEach((end, index) => neighbours.get(end.node).push(ends[1 - index].node));
  const driven = new Set(links.filter((link) => link.kind === "wire").map((link) => link.ends[1].node));
  const ranked = new Set();
  for (const root of [...nodes.filter((node) => !driven.has(node)), ...nodes]) {
    if (ranked.has(root)) continue;
    const reached = new Set([root]);
    for (const node of reached) {
      const before = neighbours.get(node).filter((other) => ranked.has(other));
      node.column = largest(before.map((other) => other.column + 1));
      ranked.add(node);
      for (const other of neighbours.get(node)) reached.add(other);
    }
  }
}

/** Gives each link its `stops` from left to right: a pin, a gap in each column that it passes, and a pin. */
function route(nodes, links) {
  const passes = [];
  for (const node of nodes) node.sides = { left: [], right: [] };
  const pinOf = ({ node, pin }, side) => {
    const known = node.sides[side].find((each) => each.name === pin);
    return known ?? node.sides[side][node.sides[side].push({ node, side, name: pin, peers: [] }) - 1];
  };
  for (const link of links) {
    link.isReversed = link.ends[0].node.column > link.ends[1].node.column;
    const [first, last] = link.isReversed ? [...link.ends].reverse() : link.ends;
    link.isLoop = first.node === last.node;
    link.stops = [pinOf(first, "right")];
    for (let column = first.node.column + 1; column < last.node.column; column++) {
      const node = { type: "pass", column, sides: { left: [], right: [] } };
      passes.push(node);
      link.stops.push(pinOf({ node }, "left"), pinOf({ node }, "right"));
    }
    link.stops.push(pinOf(last, link.isLoop ? "right" : "left"));
    for (let index = 0; index < link.stops.length && !link.isLoop; index += 2) {
      link.stops[index].peers.push(link.stops[index + 1]);
      link.stops[index + 1].peers.push(link.stops[index]);
    }
  }
  return passes;
}

const SIZES = {
  pass: () => [0, 0],
  hub: (node) => [node.label.length * CHARACTER + 36, 26],
  crowd: (
    node,
  ) => [
    crowdColumns(node) * CROWD_CELL + 20,
    HEAD - 8 + Math.ceil(node.devices.length / crowdColumns(node)) * CROWD_CELL + 8,
  ],
  device: ({ label, device, sides }) => {
    const widest = (pins) => largest(pins.map((pin) => clipped(pin.name).length)) * CHARACTER;
    const heading = Math.max(clipped(label).length * 8.6, clipped(device.title).length * 6.5 - 18) + 42;
    return [
      Math.max(124, heading, widest(sides.left) + widest(sides.right) + 40),
      HEAD + Math.max(sides.left.length, sides.right.length) * PIN + 8,
    ];
  },
};

const pinOffset = ({ node }, index) => (node.type === "device" ? HEAD + 4 + (index + 0.5) * PIN : node.height / 2);
export const pinY = (pin) => pin.node.y + pinOffset(pin, pin.node.sides[pin.side].indexOf(pin));

/** Moves each node of a column as near as it can get to level with its peers on one side. */
function align(column, side) {
  for (const node of column) {
    const level = (pin) => (pin.peers.length ? mean(pin.peers.map(pinY)) : Number.MAX_SAFE_INTEGER);
    const levels = new Map(node.sides[side].map((pin) => [pin, level(pin)]));
    const pins = node.sides[side].sort((a, b) => levels.get(a) - levels.get(b)).filter((pin) => pin.peers.length);
    if (pins.length) node.y = mean(pins.map((pin, index) => levels.get(pin) - pinOffset(pin, index)));
  }
  column.sort((a, b) => a.y + a.height / 2 - (b.y + b.height / 2));
  // Nodes that would overlap form a block, which settles at the mean of their wishes.
  const blocks = [];
  for (const node of column) {
    let block = { nodes: [node], top: node.y, height: node.height + ROW_GAP };
    while (blocks.length && blocks.at(-1).top + blocks.at(-1).height > block.top) {
      const above = blocks.pop();
      const top = (above.top * above.nodes.length + (block.top - above.height) * block.nodes.length) /
        (above.nodes.length + block.nodes.length);
      block = { nodes: [...above.nodes, ...block.nodes], top, height: above.height + block.height };
    }
    blocks.push(block);
  }
  for (const block of blocks) block.nodes.reduce((top, node) => (node.y = top) + node.height + ROW_GAP, block.top);
}

/** Gives each node its `x`, `y`, `width` and `height`, and returns the size of the whole. */
export function layOut({ nodes, links }) {
  assignColumns(nodes, links);
  const all = [...nodes, ...route(nodes, links)];
  const columns = [];
  for (const node of all) {
    [node.width, node.height] = SIZES[node.type](node);
    const column = (columns[node.column] ??= []);
    node.y = column.length ? column.at(-1).y + column.at(-1).height + ROW_GAP : 0;
    column.push(node);
  }
  for (let sweep = 0; sweep < 3; sweep++) {
    for (const column of columns) align(column, "left");
    for (const column of [...columns].reverse()) align(column, "right");
  }
  for (const column of columns) align(column, "left");

  const top = all.reduce((least, node) => Math.min(least, node.y), Infinity);
  let left = MARGIN;
  for (const column of columns) {
    const width = largest(column.map((node) => node.width));
    for (const node of column) {
      if (node.type === "device" || node.type === "pass") node.width = width;
      Object.assign(node, { x: left + (width - node.width) / 2, y: Math.round(node.y - top + MARGIN) });
    }
    left += width + COLUMN_GAP;
  }
  const loopRoom = links.some((link) => link.isLoop) ? COLUMN_GAP / 2 : 0;
  return {
    width: left - COLUMN_GAP + loopRoom + MARGIN,
    height: largest(all.map((node) => node.y + node.height)) + MARGIN,
  };
}
