// Draws the state graph in the element "data", a breadth-first level to a row, and shows the state that is chosen.
// Of a large graph it draws at first the initial states and the trace, and then the successors of each state that is chosen.

/**
 * @type {{title: string, verdict: string, size: string, caveat: ?string, variables: string[], values: string[],
 *   nodes: {state: number[], level: number, open: boolean, flaws: string[]}[], actions: string[],
 *   edges: [from: number, to: number, action: number][], trace: {nodes: number[], edges: number[]}}}
 */
const graph = JSON.parse(byId("data").textContent);
const { nodes } = graph;

/** The most states whose values are written in the picture, the most lines of one, and the longest line. */
const [WRITTEN_STATES, WRITTEN_LINES, WRITTEN_WIDTH] = [60, 6, 48];
/** The most arrows that are all named, and the most initial states of a large graph that are drawn, at first. */
const [NAMED_ARROWS, FIRST_STATES] = [80, 12];
/** The size of a character, and how often the rows are put in order. */
const [CHARACTER, LINE_HEIGHT, SWEEPS] = [7.25, 15, 4];

/** @type {(node: {state: number[]}) => string[]} */
const equations = (node) => node.state.map((value, at) => `${graph.variables[at]} = ${graph.values[value]}`);

/** One arrow for all the steps between two states. */
const arrows = new Map();
const tracedEdges = new Set(graph.trace.edges);
for (const node of nodes) Object.assign(node, { out: [], in: [] });
graph.edges.forEach(([from, to, action], at) => {
  const key = `${from} ${to}`;
  if (!arrows.has(key)) {
    arrows.set(key, { from, to, names: [], traced: false });
    nodes[from].out.push(arrows.get(key));
    nodes[to].in.push(arrows.get(key));
  }
  arrows.get(key).names.push(graph.actions[action]);
  arrows.get(key).traced ||= tracedEdges.has(at);
});

/** The positions of the states that have been come upon. */
const met = new Set([...nodes.keys()].filter((at) => at < FIRST_STATES && nodes[at].level === 0).concat(graph.trace.nodes));
const isDrawn = (at) => byId("whole").checked || met.has(at);

/** Gives each state that is drawn its lines, size and place. A row is ordered by where its states' neighbours lie. */
function layOut() {
  const drawn = [...nodes.keys()].filter(isDrawn);
  const isWritten = drawn.length <= WRITTEN_STATES;
  const levels = [...new Set(drawn.map((at) => nodes[at].level))].sort((a, b) => a - b);
  const rows = levels.map(() => []);
  for (const node of nodes) node.row = undefined;
  drawn.forEach((at) => {
    const node = nodes[at];
    node.row = levels.indexOf(node.level);
    const lines = isWritten ? equations(node).map((line) => shortened(line, WRITTEN_WIDTH)) : [];
    if (lines.length > WRITTEN_LINES) lines.splice(WRITTEN_LINES - 1, Infinity, "…");
    const more = node.out.every((arrow) => isDrawn(arrow.to)) ? "" : "+";
    [node.lines, node.corner] = lines.length > 0 ? [lines, `${at + 1}${more}`] : [[`${at + 1}${more}`], ""];
    node.width = Math.max(...node.lines.map((line) => line.length)) * CHARACTER + 16;
    node.height = node.lines.length * LINE_HEIGHT + 10;
    rows[node.row].push(node);
  });
  const gap = isWritten ? 44 : 14;
  const place = (row) => {
    let x = -row.reduce((sum, node) => sum + node.width + gap, -gap) / 2;
    for (const node of row) [node.x, x] = [x + node.width / 2, x + node.width + gap];
    return 2 * x;
  };
  const widest = rows.reduce((most, row) => Math.max(most, place(row)), 0);
  for (let sweep = 0; sweep <= SWEEPS; sweep += 1) {
    const isDown = sweep % 2 === 0;
    for (const row of isDown ? rows : [...rows].reverse()) {
      for (const node of row) {
        const near = (isDown ? node.in.map((arrow) => nodes[arrow.from]) : node.out.map((arrow) => nodes[arrow.to]))
          .filter((other) => other.row === node.row + (isDown ? -1 : 1));
        node.pull = near.length > 0 ? near.reduce((sum, other) => sum + other.x, 0) / near.length : node.x;
      }
      place(row.sort((a, b) => a.pull - b.pull));
    }
  }
  const spacing = (nodes[drawn[0]]?.height ?? 0) + Math.max(60, widest / 3 / rows.length);
  for (const at of drawn) nodes[at].y = nodes[at].row * spacing;
}

/** The four points of an arrow's curve: down to a later row, and round the side to any other. */
function curve({ from, to }) {
  const [a, b] = [nodes[from], nodes[to]];
  if (from === to) {
    const x = a.x + a.width / 2;
    return [[x, a.y - 6], [x + 36, a.y - 24], [x + 36, a.y + 24], [x, a.y + 6]];
  }
  const lean = (node, other) => node.x + Math.max(-node.width / 3, Math.min(node.width / 3, (other.x - node.x) / 4));
  const [start, end] = [lean(a, b), lean(b, a)];
  if (a.level < b.level) {
    const [top, bottom] = [a.y + a.height / 2, b.y - b.height / 2];
    return [[start, top], [start, (2 * top + bottom) / 3], [end, (top + 2 * bottom) / 3], [end, bottom]];
  }
  if (a.level === b.level) {
    const [y, bow] = a.x < b.x ? [a.y - a.height / 2, -40] : [a.y + a.height / 2, 40];
    return [[start, y], [start, y + bow], [end, y + bow], [end, y]];
  }
  if (Math.abs(a.x - b.x) > (a.width + b.width) / 2) {
    const toward = Math.sign(b.x - a.x);
    const [from, to] = [a.x + (toward * a.width) / 2, b.x - (toward * b.width) / 2];
    return [[from, a.y], [from + toward * 40, a.y - 20], [to - toward * 40, b.y + 20], [to, b.y]];
  }
  const side = a.x + b.x >= 0 ? 1 : -1;
  const [out, back] = [a.x + (side * a.width) / 2, b.x + (side * b.width) / 2];
  const bow = side * (Math.max(side * out, side * back) + 30 + 16 * Math.sqrt(a.level - b.level));
  return [[out, a.y], [bow, a.y - 20], [bow, b.y + 20], [back, b.y]];
}

function draw() {
  layOut();
  for (const id of ["edges", "nodes"]) byId(id).replaceChildren();
  for (const it of [...nodes, ...arrows.values()]) it.shape = undefined;
  for (const arrow of [...arrows.values()].filter(({ from, to }) => isDrawn(from) && isDrawn(to))) {
    const points = curve(arrow);
    // Off the middle, the names of two arrows that cross stay apart.
    const t = arrow.from === arrow.to ? 0.5 : 0.4 + 0.25 * (nodes[arrow.from].out.indexOf(arrow) % 2);
    const weights = [(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t * t * (1 - t), t ** 3];
    const [x, y] = [0, 1].map((axis) => points.reduce((sum, point, at) => sum + point[axis] * weights[at], 0));
    const names = arrow.names.join(", ");
    const label = shape("text", { x, y: y + 4 }, shortened(names, WRITTEN_WIDTH));
    if (arrow.from === arrow.to) label.style.textAnchor = "start";
    const path = shape("path", { d: `M${points[0]}C${points.slice(1).join(" ")}` });
    arrow.shape = shape("g", { class: arrow.traced ? "edge traced" : "edge" }, shape("title", {}, names), path, label);
    byId("edges").append(arrow.shape);
  }
  const traced = new Set(graph.trace.nodes);
  nodes.forEach((node, at) => {
    if (!isDrawn(at)) return;
    const { width, height } = node;
    const marks = { initial: node.level === 0, open: node.open, traced: traced.has(at), flawed: node.flaws.length > 0 };
    const classes = ["node", ...Object.keys(marks).filter((mark) => marks[mark])].join(" ");
    const lines = node.lines.map((line, row) => shape("text", { x: 8, y: 16 + row * LINE_HEIGHT }, line));
    lines.push(shape("text", { class: "number", x: 2, y: -3 }, node.corner));
    const transform = `translate(${node.x - width / 2} ${node.y - height / 2})`;
    node.shape = shape("g", { class: classes, transform }, shape("rect", { width, height, rx: 6 }), ...lines);
    node.shape.addEventListener("click", () => drag.moved || choose(at));
    byId("nodes").append(node.shape);
  });
  if (!byId("labels").dataset.isSet) byId("labels").checked = byId("edges").childElementCount <= NAMED_ARROWS;
  canvas.classList.toggle("labelled", byId("labels").checked);
  search();
}

const canvas = byId("canvas");
const view = { x: 0, y: 0, scale: 1 };
const drag = { from: null, moved: false };

/** @type {(change: {x?: number, y?: number, scale?: number}) => void} */
function look(change) {
  Object.assign(view, change);
  byId("view").setAttribute("transform", `translate(${view.x} ${view.y}) scale(${view.scale})`);
}

/** Zooms about a point of the canvas. */
function zoom(factor, x = canvas.clientWidth / 2, y = canvas.clientHeight / 2) {
  look({ x: x - (x - view.x) * factor, y: y - (y - view.y) * factor, scale: view.scale * factor });
}

function fit() {
  const box = byId("view").getBBox();
  const scale = Math.min(1.3, canvas.clientWidth / (box.width + 40), canvas.clientHeight / (box.height + 40));
  look({ x: canvas.clientWidth / 2 - (box.x + box.width / 2) * scale, y: canvas.clientHeight / 2 - (box.y + box.height / 2) * scale, scale });
}

/** Chooses a state, and moves to it unless it can be read where it is. */
function visit(at) {
  choose(at);
  const node = nodes[at];
  const [x, y] = [view.x + node.x * view.scale, view.y + node.y * view.scale];
  if (view.scale >= 0.5 && x > 40 && y > 40 && x < canvas.clientWidth - 40 && y < canvas.clientHeight - 40) return;
  const scale = Math.max(view.scale, 0.9);
  look({ x: canvas.clientWidth / 2 - node.x * scale, y: canvas.clientHeight / 2 - node.y * scale, scale });
}

let chosen = null;

/** Shows a state whole. If a step leads to it from the one chosen before, what that changed is marked. */
function choose(at) {
  const [before, node] = [nodes[chosen], nodes[at]];
  const near = [at, ...node.out.map((arrow) => arrow.to)];
  const isNew = !near.every(isDrawn);
  near.forEach((it) => met.add(it));
  if (isNew) {
    // The state stays where it is on the screen, while the others make room.
    const [x, y] = node.shape ? [node.x, node.y] : [];
    draw();
    if (x !== undefined) look({ x: view.x + (x - node.x) * view.scale, y: view.y + (y - node.y) * view.scale });
  }
  for (const [it, isOn] of [[before, false], [node, true]]) {
    it?.shape?.classList.toggle("chosen", isOn);
    for (const arrow of it ? [...it.out, ...it.in] : []) arrow.shape?.classList.toggle("near", isOn);
  }
  const follows = node.in.some((arrow) => arrow.from === chosen);
  chosen = at;
  byId("heading").textContent = `State ${at + 1}` + (node.level === 0 ? ", initial" : `, at depth ${node.level + 1}`);
  byId("flaws").textContent = [...node.flaws, ...(node.open ? ["Some of its steps may be missing."] : [])].join("\n");
  byId("values").replaceChildren(...node.state.map((value, row) => element("tr", follows && before.state[row] !== value ? "changed" : "",
    element("th", "", graph.variables[row]), element("td", "", graph.values[value]))));
  for (const [side, end, word] of [["out", "to", "→"], ["in", "from", "←"]]) {
    const items = node[side].map((arrow) => {
      const button = element("button", "", `${arrow.names.join(", ")} ${word} ${arrow[end] + 1}`);
      button.addEventListener("click", () => visit(arrow[end]));
      return element("li", "", button);
    });
    byId(side).replaceChildren(...(items.length > 0 ? items : [element("li", "none", "none")]));
  }
}

/** Marks the states and the steps that hold the text sought, and gives the positions of those states. */
function search() {
  const text = byId("search").value.trim();
  const fits = (it, lines) => {
    const isFound = text !== "" && lines.some((line) => line.includes(text));
    it.shape?.classList.toggle("found", isFound);
    return isFound;
  };
  const found = [...nodes.keys()].filter((at) => fits(nodes[at], equations(nodes[at])));
  const steps = [...arrows.values()].filter((arrow) => fits(arrow, arrow.names));
  byId("matches").textContent = text === "" ? "" : `states: ${found.length}, steps: ${steps.length}`;
  return found.length > 0 ? found : [...new Set(steps.map((arrow) => arrow.from))];
}

/** Draws the graph afresh, with the state at `at` chosen. */
function start(at) {
  draw();
  if (nodes.length > 0) choose(at);
  fit();
  if (nodes.length > 0 && !byId("whole").checked) visit(at);
}

canvas.addEventListener("pointerdown", (event) => Object.assign(drag, { from: [event.clientX, event.clientY, view.x, view.y], moved: false }));
window.addEventListener("pointerup", () => (drag.from = null));
window.addEventListener("pointermove", (event) => {
  if (!drag.from) return;
  const [right, down] = [event.clientX - drag.from[0], event.clientY - drag.from[1]];
  drag.moved ||= Math.hypot(right, down) > 4;
  if (drag.moved) look({ x: drag.from[2] + right, y: drag.from[3] + down });
});
canvas.addEventListener("wheel", (event) => {
  event.preventDefault();
  const { left, top } = canvas.getBoundingClientRect();
  zoom(Math.exp(-Math.max(-100, Math.min(100, event.deltaY)) / 400), event.clientX - left, event.clientY - top);
}, { passive: false });
byId("fit").addEventListener("click", fit);
byId("closer").addEventListener("click", () => zoom(1.5));
byId("further").addEventListener("click", () => zoom(1 / 1.5));
byId("labels").addEventListener("change", () => {
  byId("labels").dataset.isSet = "yes";
  canvas.classList.toggle("labelled", byId("labels").checked);
});
byId("whole").addEventListener("change", () => start(chosen));
byId("search").addEventListener("input", search);
document.addEventListener("keydown", (event) => {
  if (event.target === byId("search")) {
    const found = event.key === "Enter" ? search() : [];
    if (found.length > 0) visit(found.find((at) => at > chosen) ?? found[0]);
  } else if (["+", "-"].includes(event.key) && !event.ctrlKey && !event.metaKey) {
    zoom(event.key === "+" ? 1.5 : 1 / 1.5);
  }
});

document.title = `${graph.title}: state graph`;
for (const id of ["title", "size", "verdict", "caveat"]) byId(id).textContent = graph[id] ?? "";
byId("whole").checked = nodes.length <= WRITTEN_STATES;
start(graph.trace.nodes.at(-1) ?? 0);
