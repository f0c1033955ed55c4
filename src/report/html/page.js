// Steps through the trace in the element "data".

/** @typedef {string | [form: string, parts: Tree[], keys?: string[]]} Tree */
/** @typedef {{action: ?string, place: ?string, source: ?string, values: [string, Tree][]}} State */

/** The longest value that stays on one line, in characters. */
const LINE = 80;

/** For each form: what opens it, follows a key, separates entries, and closes it. */
const PUNCTUATION = {
  set: ["{", "", ",", "}"],
  sequence: ["<<", "", ",", ">>"],
  record: ["[", " |-> ", ",", "]"],
  function: ["(", " :> ", " @@", ")"],
};

/** @type {{title: string, message: string, reason: string, states: State[], back: ?{start: number, state: State}, sequence: ?Object}} */
const trace = JSON.parse(byId("data").textContent);

/** The states, then the one that closes a loop. @type {State[]} */
const states = trace.back ? [...trace.states, trace.back.state] : trace.states;
let current = 0;

/** The row of each state in the sequence diagram, if there is one. @type {SVGElement[]} */
const rows = [];

/** A value in TLA+ syntax. @type {(tree: Tree | undefined) => string | undefined} */
function flat(tree) {
  if (!Array.isArray(tree)) return tree;
  const [form, parts, keys] = tree;
  const [open, arrow, separator, close] = PUNCTUATION[form];
  return open + parts.map((part, at) => (keys ? keys[at] + arrow : "") + flat(part)).join(separator + " ") + close;
}

/**
 * What tells each entry of `tree` from its neighbours across a step. In a set, and in a sequence whose
 * length differs from that of `other`, it is the content, so that a queue's items do not all seem to change.
 * @type {(tree: Tree, other: Tree) => string[]}
 */
function identities([form, parts, keys], other) {
  if (keys) return keys;
  if (form === "sequence" && parts.length === other[1].length) return parts.map((_, at) => String(at));
  const seen = new Map();
  return parts.map(flat).map((text) => `${seen.set(text, (seen.get(text) ?? 0) + 1).get(text)} ${text}`);
}

/** Draws `tree` with its differences from `old` marked. @type {(tree: Tree, old: Tree | undefined) => Node} */
function draw(tree, old) {
  const text = flat(tree);
  if (text !== flat(old) && !(Array.isArray(tree) && Array.isArray(old) && tree[0] === old[0])) {
    const was = old !== undefined && flat(old).length <= LINE ? [element("del", "", flat(old))] : [];
    return element("span", "", ...was, element("mark", "", draw(tree, tree)));
  }
  if (!Array.isArray(tree) || (text.length <= LINE && text === flat(old))) return document.createTextNode(text);

  const [open, arrow, separator, close] = PUNCTUATION[tree[0]];
  const label = (key) => (tree[2] ? key + arrow : "");
  const kind = text.length > LINE && tree[1].some(Array.isArray) ? "entry" : "piece";
  const former = new Map(identities(old, tree).map((key, at) => [key, at]));
  const entries = identities(tree, old).map((key, at) => {
    const before = old[1][former.get(key)];
    former.delete(key);
    return element("span", kind, label(key), draw(tree[1][at], before), at + 1 < tree[1].length ? separator + " " : "");
  });
  for (const [key, at] of former) entries.splice(at, 0, element("del", kind, label(key) + flat(old[1][at])));
  return element("span", "", open, ...entries, close);
}

/** @type {(index: number, name: string) => Tree | undefined} */
function valueAt(index, name) {
  return states[index].values.find(([known]) => known === name)?.[1];
}

/** For each state, the names of the variables that the step into it changed. @type {string[][]} */
const changed = states.map((state, index) =>
  state.values.filter(([name, tree]) => index > 0 && flat(tree) !== flat(valueAt(index - 1, name))).map(([name]) => name));

/** Whether the filter, a list of parts of names, lets this variable through. @type {(name: string) => boolean} */
function isWanted(name) {
  const words = byId("filter").value.toLowerCase().split(/[\s,]+/).filter(Boolean);
  return words.length === 0 || words.some((word) => name.toLowerCase().includes(word));
}

/** @type {(index: number) => boolean} */
const closesLoop = (index) => index === trace.states.length;

/** @type {HTMLElement[]} */
const steps = states.map((state, index) => {
  const name = element("span", "name", state.action ?? "first state");
  if (index === trace.back?.start) name.append(" ", element("span", "badge", "loop starts"));
  if (closesLoop(index)) name.append(" ", element("span", "badge", `back to ${trace.back.start + 1}`));
  const number = element("span", "number", closesLoop(index) ? "↺" : String(index + 1));
  const item = element("li", trace.back && index >= trace.back.start ? "looping" : "", number, name);
  item.addEventListener("click", () => show(index));
  byId("steps").append(item);
  return item;
});

/** @type {(index: number) => void} */
function show(index) {
  const items = () => [steps[current], rows[current]].filter(Boolean);
  for (const item of items()) item.removeAttribute("aria-current");
  current = Math.max(0, Math.min(states.length - 1, index));
  for (const item of items()) {
    item.setAttribute("aria-current", "step");
    item.scrollIntoView({ block: "nearest" });
  }

  const state = states[current];
  const position = closesLoop(current) ? `Back to state ${trace.back.start + 1}` : `State ${current + 1} of ${trace.states.length}`;
  byId("heading").textContent = position + (state.action ? `: ${state.action}` : "");
  const isShown = (name) => isWanted(name) && (!byId("changed-only").checked || current === 0 || changed[current].includes(name));
  byId("values").replaceChildren(...state.values.filter(([name]) => isShown(name)).map(([name, tree]) => {
    const value = element("td", "", draw(tree, current === 0 ? tree : valueAt(current - 1, name)));
    return element("tr", changed[current].includes(name) ? "changed" : "", element("th", "", name), value);
  }));
  byId("action").hidden = !state.source;
  byId("place").textContent = state.place ?? "";
  byId("source").textContent = state.source ?? "";
  byId("failure").hidden = !trace.reason || current !== trace.states.length - 1;
  byId("slider").value = current;
  byId("first").disabled = byId("previous").disabled = current === 0;
  byId("last").disabled = current === states.length - 1;
  byId("next").disabled = current === states.length - 1 && !trace.back;
  history.replaceState(null, "", `#${current + 1}`);
}

/** Goes one step on, and round the loop from its end. @type {() => void} */
function advance() {
  show(closesLoop(current) ? trace.back.start + 1 : current + 1);
}

/** Dims the steps that change none of the wanted variables. @type {() => void} */
function applyFilter() {
  const filtering = byId("filter").value.trim() !== "";
  for (const items of [steps, rows]) {
    items.forEach((item, index) => item.classList.toggle("unaffected", filtering && !changed[index].some(isWanted)));
  }
  show(current);
}

/** @type {() => void} */
function followAddress() {
  show((parseInt(location.hash.slice(1), 10) || 1) - 1);
}

const moves = { first: () => show(0), previous: () => show(current - 1), next: advance, last: () => show(states.length - 1) };
const KEYS = { Home: "first", ArrowLeft: "previous", ArrowUp: "previous", ArrowRight: "next", ArrowDown: "next", End: "last" };
for (const [id, move] of Object.entries(moves)) byId(id).addEventListener("click", move);
document.addEventListener("keydown", (event) => {
  if (!KEYS[event.key] || event.target === byId("filter") || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  moves[KEYS[event.key]]();
});
byId("slider").max = states.length - 1;
byId("slider").addEventListener("input", (event) => show(Number(event.target.value)));
byId("filter").addEventListener("input", applyFilter);
byId("changed-only").addEventListener("change", applyFilter);
window.addEventListener("hashchange", followAddress);

document.title = `${trace.title}: ${trace.message}`;
byId("title").textContent = trace.title;
byId("message").textContent = trace.message;
byId("reason").textContent = trace.reason;
followAddress();
