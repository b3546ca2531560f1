"use strict";
// All of the run's text goes in as text nodes, never as markup.
const data = JSON.parse(document.getElementById("data").textContent);
const FIELDS = ["step", "what", "reply", "marks", "stack", "loop", "names", "registers", "state"];
const frames = data.frames.map((keys) => Object.fromEntries(keys.map((key, i) => [FIELDS[i], data.table[key]])));
const last = frames.length - 1;
const byId = (id) => document.getElementById(id);
let now = 0;
let marked = [];

function add(parent, tag, text = "", className = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  element.className = className;
  return element;
}

const panes = data.panes.map(({ kind, title, lines, isCut, shares }) => {
  add(byId(kind), "h2", title + (isCut ? " (cut short)" : ""));
  const box = add(byId(kind), "div", "", "lines");
  return lines.map((text, index) => {
    const line = add(box, "div", text, "line");
    const share = shares?.[index + 1];
    const percent = shares ? `${share === undefined ? "" : `${share.toFixed(1)}%`} `.padStart(7) : "";
    line.dataset.gutter = `${percent}${String(index + 1).padStart(String(lines.length).length + 1)}  `;
    line.style.setProperty("--gutter", `${line.dataset.gutter.length}ch`);
    if (share !== undefined) line.style.setProperty("--heat", 0.05 + 0.003 * share);
    return line;
  });
});

function mark(marks) {
  for (const line of marked) {
    line.className = "line";
    line.textContent = line.textContent;
  }
  marked = [];
  const innermost = marks.filter((place) => place.length > 2).at(-1);
  // Backwards, so that the first line of each pane is the one that stays in view; in the source, the innermost.
  for (const place of [...marks.slice().reverse(), innermost ?? []]) {
    const [pane, index, from, to] = place;
    const line = panes[pane]?.[index];
    if (!line) continue;
    marked.push(line);
    line.className = from === undefined || place === innermost ? "line current" : "line caller";
    if (from !== undefined) {
      const characters = Array.from(line.textContent);
      line.textContent = characters.slice(0, from).join("");
      add(line, "mark", characters.slice(from, to).join(""));
      line.append(characters.slice(to).join(""));
    }
    const box = line.parentNode;
    const top = (line.firstElementChild ?? line).offsetTop;
    if (top < box.scrollTop || top + 24 > box.scrollTop + box.clientHeight) box.scrollTop = top - box.clientHeight / 3;
  }
}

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
    const isPower = base && data.hasPowers && !/ [+-] \d+$/.test(power);
    target.append(index ? " · " : "", isPower ? base : power);
    if (isPower) add(target, "sup", exponent);
  }
}

function go(index) {
  now = Math.max(0, Math.min(index, last));
  const frame = frames[now];
  const before = frames[Math.max(now - 1, 0)];
  byId("step").textContent = frame.step;
  byId("what").textContent = frame.what;
  byId("reply").textContent = frame.reply && `replies ${frame.reply}`;
  byId("slider").value = now;
  mark(frame.marks);
  fill("names", frame.names, before.names);
  fill("registers", frame.registers, before.registers);
  showPowers(frame.state);
}

// The run of frames round `index` that lie in one statement, as seen from the given depth of calls.
function edgeOf(index, depth, direction) {
  const key = (at) => frames[at].stack.slice(0, depth).join();
  const isWide = frames[index].stack[0] < 0;
  let edge = index;
  while (!isWide && edge + direction > 0 && edge + direction <= last && key(edge + direction) === key(index)) edge += direction;
  return edge;
}

function pastLoop() {
  const statement = frames[now].stack[0];
  const later = (fits) => frames.findIndex((frame, index) => index > now && frame.loop && fits(frame.loop));
  const found = [later((loop) => loop.includes(statement)), later(() => true), last];
  return found.find((index) => index >= 0);
}

const moves = {
  first: ["Home", () => 0],
  "back-over": ["ArrowUp", () => edgeOf(now, 1, -1) - 1],
  back: ["ArrowLeft", () => now - 1],
  into: ["ArrowRight", () => now + 1],
  over: ["ArrowDown", () => (now === last ? last : edgeOf(now + 1, overDepth(), 1))],
  loop: ["l", pastLoop],
  last: ["End", () => last],
};

// Inside a macro, "over" takes one of its statements. At its end, or outside it, it takes a whole call.
function overDepth() {
  const [here, next] = [frames[now].stack, frames[now + 1].stack];
  let depth = 1;
  while (depth < Math.min(here.length, next.length) && here[depth - 1] === next[depth - 1]) depth += 1;
  return depth;
}

for (const [id, [, target]] of Object.entries(moves)) byId(id).addEventListener("click", () => go(target()));
document.addEventListener("keydown", (event) => {
  const move = Object.values(moves).find(([key]) => key.toLowerCase() === event.key.toLowerCase());
  if (!move || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  go(move[1]());
});
byId("slider").max = last;
byId("slider").addEventListener("input", (event) => go(Number(event.target.value)));
byId("steps").textContent = data.steps;
byId("result").textContent = data.result;
byId("notes").replaceChildren();
for (const note of data.notes) add(byId("notes"), "p", note);
document.title = `rmc trace ${data.panes.find((pane) => pane.kind === "source")?.title ?? ""}`;
go(0);
