// Draws the sequence diagram of a trace that has messages: a lane for each process, and a row for each step.

/** The height of a row, the width of the column of steps, and the least width of a lane. */
const [ROW, MARGIN, LANE] = [38, 180, 110];

/**
 * @type {(diagram: {lanes: {name: string, is_process: boolean}[], actors: ?number[], messages: {from: number, to: number,
 *   sent: number, taken: ?number, is_dropped: boolean, text: string, label: string}[]}) => void}
 */
function drawSequence({ lanes, actors, messages }) {
  byId("messages").hidden = false;
  document.body.classList.add("with-messages");
  const lane = Math.max(LANE, Math.min(260, (byId("messages").clientWidth - MARGIN - 20) / lanes.length));
  const [width, height] = [MARGIN + lanes.length * lane, states.length * ROW];
  const x = (at) => MARGIN + (at + 0.5) * lane;
  const y = (row) => (row + 0.5) * ROW;
  const [heads, drawing] = [byId("lanes"), byId("sequence")];
  for (const [svg, size] of [[heads, 28], [drawing, height]]) Object.assign(svg.style, { width: `${width}px`, height: `${size}px` });

  states.forEach((state, row) => {
    const name = `${closesLoop(row) ? "↺" : row + 1} ${state.action ?? "first state"}`;
    const band = shape("rect", { y: row * ROW, width, height: ROW });
    const label = shape("text", { x: 8, y: y(row) + 4 }, shortened(name, 24));
    rows.push(shape("g", { class: steps[row].className + " row" }, shape("title", {}, name), band, label));
    rows[row].addEventListener("click", () => show(row));
    drawing.append(rows[row]);
  });
  lanes.forEach(({ name, is_process }, at) => {
    const kind = is_process ? "lane" : "lane pool";
    heads.append(shape("text", { class: kind, x: x(at), y: 19 }, shape("title", {}, name), shortened(name, Math.floor(lane / 8))));
    drawing.append(shape("line", { class: kind, x1: x(at), x2: x(at), y2: height }));
  });

  const labels = [];
  const written = [];
  for (const message of messages) {
    const [x1, y1, y2] = [x(message.from), y(message.sent), y(message.taken ?? message.sent)];
    const side = message.to < message.from ? -1 : 1;
    const x2 = x(message.to) - side * (message.is_dropped ? lane / 4 : 5);
    const isOwn = message.from === message.to;
    const d = isOwn ? `M${x1} ${y1 - 4}C${x1 + 34} ${y1 - 12} ${x1 + 34} ${y2 + 12} ${x1 + 5} ${y2 + 4}` : `M${x1} ${y1}L${x2} ${y2}`;
    const kind = message.is_dropped ? "dropped" : message.taken === null ? "pending" : "taken";
    const arrow = shape("g", { class: `message ${kind}` }, shape("title", {}, message.text), shape("path", { d }));
    arrow.addEventListener("click", () => show(message.sent));
    drawing.append(arrow);

    // A name stands over its arrow, half a lane from the sender, or below the names that are there already.
    const share = isOwn ? 0 : Math.min(0.5, lane / 2 / Math.abs(x2 - x1));
    const place = { class: isOwn ? "name own" : "name", x: isOwn ? x1 + 30 : x1 + share * (x2 - x1), y: y1 + Math.min(share * (y2 - y1), 1.5 * ROW) - 5 };
    if (!isOwn && y2 > y1) place.x = x1 + ((place.y + 5 - y1) / (y2 - y1)) * (x2 - x1) + side * Math.min(lane / 4, (y2 - y1) / 4);
    const text = shortened(message.label, Math.floor(lane / 6.7));
    const isNear = (it) => Math.abs(it.x - place.x) < (it.text.length + text.length) * 3.4 && Math.abs(it.y - place.y) < 12;
    if (written.some((it) => isNear(it) && it.text === text)) continue;
    while (written.some(isNear)) place.y += 6;
    written.push({ ...place, text });
    labels.push(shape("text", place, shape("title", {}, message.text), text));
  }
  actors.forEach((at, row) => at !== null && drawing.append(shape("circle", { cx: x(at), cy: y(row), r: 4.5 })));
  labels.forEach((label) => drawing.append(label));
}

if (trace.sequence) {
  drawSequence(trace.sequence);
  show(current);
}
