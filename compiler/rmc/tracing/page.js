"use strict";
// All of the run's text goes in as text nodes, never as markup.
const data = JSON.parse(document.getElementById("data").textContent);
const FIELDS = ["step", "what", "reply", "marks", "stack", "loop", "names", "registers", "state", "tape", "inside"];
const TAPE_REACH = 31; // cells that are drawn on each side of the head: PAGE_CELLS in tuning.py, and an ellipsis
const unpacked = (keys) => Object.fromEntries(keys.map((key, i) => [FIELDS[i], data.table[key]]));
const frames = data.frames.map(unpacked);
const last = frames.length - 1;
const byId = (id) => document.getElementById(id);
let now = 0;
let within = null; // which of the moves inside frames[now] is shown, if one is
let marked = [];
let timer = null;

function add(parent, tag, text = "", className = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  element.className = className;
  return element;
}

// The listings

const panes = data.panes.map(({ kind, title, lines, isCut, shares, jumps }, pane) => {
  add(byId(kind), "h2", title + (isCut ? " (cut short)" : ""));
  const box = add(byId(kind), "div", "", "lines");
  const made = lines.map((text, index) => {
    const element = add(box, "div", text, "line");
    const share = shares?.[index + 1];
    const percent = shares ? `${share === undefined ? "" : `${share.toFixed(1)}%`} `.padStart(7) : "";
    element.dataset.gutter = `${percent}${String(index + 1).padStart(String(lines.length).length + 1)}  `;
    element.style.setProperty("--gutter", `${element.dataset.gutter.length}ch`);
    if (share !== undefined) element.style.setProperty("--heat", 0.05 + 0.003 * share);
    element.addEventListener("click", (event) => runTo(pane, index, event.shiftKey ? -1 : 1));
    return { element, characters: Array.from(text), jumps: [], mark: null };
  });
  for (const [index, from, to, target] of jumps) made[index]?.jumps.push({ from, to, target });
  return made;
});

// Writes a line's text anew, with its jumps and its marked statement as elements of their own.
function draw({ element, characters, jumps, mark }) {
  const ranges = [...jumps, ...(mark ? [mark] : [])];
  const cuts = [...new Set([0, ...ranges.flatMap(({ from, to }) => [from, to]), characters.length])].sort((a, b) => a - b);
  element.replaceChildren();
  for (const [index, from] of cuts.slice(0, -1).entries()) {
    const to = cuts[index + 1];
    const isMarked = mark && mark.from <= from && to <= mark.to;
    const piece = add(element, isMarked ? "mark" : "span", characters.slice(from, to).join(""));
    const jump = jumps.find((found) => found.to === to);
    if (jump) showJump(piece, jump.target);
    if (jump && characters[to] === ";") piece.classList.add("followed");
  }
}

// A target is a place as the marks have it, or a word such as "deadlock".
function showJump(piece, target) {
  piece.className = "jump";
  piece.dataset.to = typeof target === "string" ? target : target[1] + 1;
  if (typeof target === "string") return;
  const [pane, index, from, to] = target;
  const line = panes[pane][index];
  piece.title = `goes to line ${index + 1}: ${line?.characters.slice(from, to).join("").trim() ?? ""}`;
  piece.addEventListener("mouseenter", () => line?.element.classList.add("target"));
  piece.addEventListener("mouseleave", () => line?.element.classList.remove("target"));
}

function mark(marks) {
  for (const element of document.querySelectorAll(".target")) element.classList.remove("target");
  for (const line of marked) {
    line.element.className = "line";
    line.mark = null;
    draw(line);
  }
  marked = [];
  const innermost = marks.filter((place) => place.length > 2).at(-1);
  // Backwards, so that the first line of each pane is the one that stays in view; in the source, the innermost.
  for (const place of [...marks.slice().reverse(), innermost ?? []]) {
    const [pane, index, from, to] = place;
    const line = panes[pane]?.[index];
    if (!line) continue;
    marked.push(line);
    line.element.className = from === undefined || place === innermost ? "line current" : "line caller";
    line.mark = from === undefined ? null : { from, to };
    draw(line);
    const box = line.element.parentNode;
    const top = (line.element.querySelector("mark") ?? line.element).offsetTop;
    if (top < box.scrollTop || top + 24 > box.scrollTop + box.clientHeight) box.scrollTop = top - box.clientHeight / 3;
  }
}

// The state

function fill(id, keys, before) {
  byId(id).replaceChildren();
  for (const key of keys) {
    const row = add(byId(id), "tr", "", before.includes(key) ? "" : "changed");
    for (const text of data.table[key]) add(row, "td", text);
  }
  byId(id).parentNode.hidden = !keys.length;
}

function showPowers(text) {
  const target = byId("state");
  target.replaceChildren();
  target.parentNode.hidden = !text;
  for (const [index, power] of text.split(/ \* (?![^()]*\))/).entries()) {
    const [, base, exponent] = power.match(/^(\d+)\^(.*)$/) ?? [];
    const isPower = base && !/ [+-] \d+$/.test(power);
    target.append(index ? " · " : "", isPower ? base : power);
    if (isPower) add(target, "sup", exponent);
  }
}

// The head stays in the middle, and the tape moves under it.
function showTape(tape) {
  byId("tape").replaceChildren();
  if (!tape) return;
  const [left, right] = tape;
  const cells = left.padStart(TAPE_REACH, "0") + right.padEnd(TAPE_REACH + 1, right.endsWith("…") ? "…" : "0");
  for (const [index, symbol] of Array.from(cells).entries()) {
    const cell = add(byId("tape"), "span", symbol, symbol === "0" ? "cell" : "cell written");
    if (index === TAPE_REACH) cell.classList.add("head");
  }
}

function go(index, inner = null) {
  [now, within] = [Math.max(0, Math.min(index, last)), inner];
  const [first, count, isCut] = frames[now].inside ?? [];
  const frame = within === null ? frames[now] : unpacked(data.inner[first + within]);
  const before = within ? unpacked(data.inner[first + within - 1]) : frames[Math.max(now - 1, 0)];
  byId("step").textContent = frame.step;
  byId("what").textContent = frame.what;
  byId("reply").textContent = frame.reply && `replies ${frame.reply}`;
  byId("remark").textContent = "";
  if (within !== null) {
    byId("remark").textContent = `move ${within + 1} of ${isCut ? "the first " : ""}${count} in ${frames[now].what}`;
  } else if (count === 0) {
    byId("remark").textContent = "The page had no room for the moves inside this one.";
  }
  byId("inside").disabled = !count;
  byId("inside").textContent = within === null ? "look inside (I)" : "step out (I)";
  byId("slider").value = now;
  mark(frame.marks);
  fill("names", frame.names, before.names);
  fill("registers", frame.registers, before.registers);
  showPowers(frame.state);
  showTape(frame.tape);
}

// The moves

// Past either end of the moves inside a frame, it comes out again.
function step(direction) {
  if (within === null) return go(now + direction);
  const next = within + direction;
  return next < 0 ? go(now - 1) : go(now, next < frames[now].inside[1] ? next : null);
}

// The run of frames round `index` that lie in one statement, as seen from the given depth of calls.
function edgeOf(index, depth, direction) {
  const key = (at) => frames[at].stack.slice(0, depth).join();
  const isWide = frames[index].stack[0] < 0;
  let edge = index;
  while (!isWide && edge + direction > 0 && edge + direction <= last && key(edge + direction) === key(index)) edge += direction;
  return edge;
}

// Inside a macro, "over" takes one of its statements. At its end, or outside it, it takes a whole call.
function overDepth() {
  const [here, next] = [frames[now].stack, frames[now + 1].stack];
  let depth = 1;
  while (depth < Math.min(here.length, next.length) && here[depth - 1] === next[depth - 1]) depth += 1;
  return depth;
}

function pastLoop() {
  const statement = frames[now].stack[0];
  const later = (fits) => frames.findIndex((frame, index) => index > now && frame.loop && fits(frame.loop));
  const found = [later((loop) => loop.includes(statement)), later(() => true), last];
  return found.find((index) => index >= 0);
}

// Goes to where the run next comes to a line. A jump is no step, so a line with nothing else stands for its target.
function runTo(pane, index, direction, followed = 0) {
  if (!getSelection().isCollapsed && direction > 0) return; // the click ended a selection of text
  pause();
  const isAt = (at) => frames[at].marks.some((place) => place[0] === pane && place[1] === index);
  let at = now;
  while (at >= 0 && at <= last && isAt(at)) at += direction;
  while (at >= 0 && at <= last && !isAt(at)) at += direction;
  if (at >= 0 && at <= last) return go(at);
  const target = panes[pane][index]?.jumps[0]?.target;
  if (Array.isArray(target) && followed < 9 && !frames.some((_, any) => isAt(any))) {
    return runTo(target[0], target[1], direction, followed + 1);
  }
  byId("remark").textContent = `No ${direction > 0 ? "later" : "earlier"} move on this page comes to line ${index + 1}.`;
}

function pause() {
  clearInterval(timer);
  timer = null;
  byId("play").textContent = "▶ play";
}

function play() {
  pause();
  if (now === last && within === null) go(0);
  byId("play").textContent = "❚❚ pause";
  timer = setInterval(() => {
    step(1);
    if (now === last && within === null) pause();
  }, 1000 / byId("speed").value);
}

const moves = {
  first: ["Home", () => go(0)],
  "back-over": ["ArrowUp", () => go(edgeOf(now, 1, -1) - 1)],
  back: ["ArrowLeft", () => step(-1)],
  into: ["ArrowRight", () => step(1)],
  over: ["ArrowDown", () => go(now === last || within !== null ? now : edgeOf(now + 1, overDepth(), 1))],
  loop: ["l", () => go(pastLoop())],
  inside: ["i", () => go(now, within === null && frames[now].inside?.[1] ? 0 : null)],
  last: ["End", () => go(last)],
  play: [" ", (wasPlaying) => wasPlaying || play()],
};

function make(move) {
  const wasPlaying = timer !== null;
  pause();
  move(wasPlaying);
}

for (const [id, [, move]] of Object.entries(moves)) byId(id).addEventListener("click", () => make(move));
document.addEventListener("keydown", (event) => {
  const found = Object.values(moves).find(([key]) => key.toLowerCase() === event.key.toLowerCase());
  if (!found || event.altKey || event.ctrlKey || event.metaKey || event.target === byId("speed")) return;
  event.preventDefault();
  make(found[1]);
});
// Firefox would also click the button that has the focus, as the space bar comes up.
document.addEventListener("keyup", (event) => event.key === " " && event.preventDefault());
byId("speed").addEventListener("change", () => timer === null || play());
byId("slider").max = last;
byId("slider").addEventListener("input", (event) => make(() => go(Number(event.target.value))));
byId("inside").hidden = !frames.some((frame) => frame.inside);
byId("steps").textContent = data.steps;
byId("result").textContent = data.result;
byId("notes").replaceChildren();
for (const note of data.notes) add(byId("notes"), "p", note);
document.title = `rmc trace ${data.panes.find((pane) => pane.kind === "source")?.title ?? ""}`;
for (const line of panes.flat()) if (line.jumps.length) draw(line);
go(Number(location.hash.slice(1)) || 0); // page.html#12 opens at the twelfth move
