// Draws the report from the JSON that mod.rs embeds. Text from the app goes only into text nodes.

/** @typedef {[kind: number, subject: number, method: number, file: number, line: number | null, depth: number]} Step */
/** @typedef {{source: number, sink: number, leaks: Step[][]}} Group */
/** @typedef {{kind: number, meaning: string, places: [method: number, line: number | null, detail: number][]}} CaveatKind */
/** @typedef {"source" | "sink"} Side */
/** @typedef {{source?: number, sink?: number}} Labels */

const HUES = ["#3e7bfa", "#f2853a", "#19a789", "#b45fe0", "#e5527a", "#d0a516", "#27a9d6", "#7fa832", "#7a74f0", "#b5764f"];
const SIDES = /** @type {Side[]} */ (["source", "sink"]);
// Rows are built only when shown, which keeps a large report quick.
const ROWS_AT_FIRST = 60;
const ROWS_PER_CLICK = 100;
const GROUPS_AT_FIRST = 40;
const DEEPEST_INDENT = 8;

const byId = (/** @type {string} */ id) => /** @type {HTMLElement} */ (document.getElementById(id));
const control = (/** @type {string} */ id) => /** @type {HTMLInputElement} */ (byId(id));

/** @type {{texts: [string, string][], groups: Group[], caveats: CaveatKind[]}} */
const { texts, groups, caveats } = JSON.parse(byId("data").textContent ?? "");
const full = (/** @type {number} */ id) => texts[id][0];
const short = (/** @type {number} */ id) => texts[id][1];
const searchable = texts.map((forms) => forms.join(" ").toLowerCase());
const labels = { source: countLabels("source"), sink: countLabels("sink") };
const hues = new Map([...labels.source.keys()].map((label, rank) => [label, HUES[rank % HUES.length]]));
/** @type {[SVGElement, Labels][]} */
const shapes = [];

/** The number of leaks of each label on one side, the commonest first. @param {Side} side */
function countLabels(side) {
  /** @type {Map<number, number>} */
  const counts = new Map();
  for (const group of groups) counts.set(group[side], (counts.get(group[side]) ?? 0) + group.leaks.length);
  return new Map([...counts].sort((a, b) => b[1] - a[1]));
}

const digits = (/** @type {number} */ number) => number.toLocaleString("en");
const count = (/** @type {number} */ number, /** @type {string} */ noun) => `${digits(number)} ${noun}${number === 1 ? "" : "s"}`;
const countLeaks = (/** @type {Group[]} */ some) => some.reduce((sum, group) => sum + group.leaks.length, 0);

/** @param {string} tag @param {string} className @param {...(Node | string)} children */
function html(tag, className, ...children) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  return element;
}

/** @param {string} tag @param {Record<string, string | number>} attributes @param {...(Node | string)} children */
function svg(tag, attributes, ...children) {
  const element = /** @type {SVGElement} */ (document.createElementNS(byId("picture").namespaceURI, tag));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/** @param {HTMLElement | SVGElement} element @param {number | undefined} source */
function tint(element, source) {
  if (source !== undefined) element.style.setProperty("--hue", hues.get(source) ?? "");
}

/**
 * Appends the first `size` items, and a button for more.
 * @template T @param {HTMLElement} parent @param {T[]} items @param {number} size @param {(item: T) => HTMLElement} render
 */
function appendPaged(parent, items, size, render) {
  parent.append(...items.slice(0, size).map(render));
  const rest = items.slice(size);
  if (!rest.length) return;
  const more = html("button", "more", rest.length > ROWS_PER_CLICK ? `Show ${ROWS_PER_CLICK} more of ${digits(rest.length)}` : `Show ${rest.length} more`);
  more.addEventListener("click", () => {
    const last = more.previousElementSibling;
    more.remove();
    appendPaged(parent, rest, ROWS_PER_CLICK, render);
    last?.nextElementSibling?.querySelector("summary")?.focus({ preventScroll: true });
  });
  parent.append(more);
}

/** @param {HTMLElement[]} summary @param {() => HTMLElement} content */
function expandable(summary, content) {
  const details = html("details", "", html("summary", "", ...summary));
  details.addEventListener("toggle", () => details.append(content()), { once: true });
  return details;
}

/** A short name, with the signature as its tooltip. @param {number} id */
function name(id) {
  return Object.assign(html("span", "code", short(id)), { title: full(id) });
}

/** @param {string} tag @param {Step} step */
function place(tag, [, , method, file, line]) {
  const position = line === null ? full(file) : full(file) ? `${full(file)}:${line}` : `line ${line}`;
  return html(tag, "place", "in ", name(method), position && " · ", html("bdi", "", position));
}

/** @param {Step} step */
function stepRow(step) {
  const [kind, subject, method, , , depth] = step;
  const text = html("div", "", name(subject), " ", place("span", step));
  if (full(kind) === "source" || full(kind) === "sink") {
    text.append(html("span", "code full", full(subject)), html("span", "code full", `in ${full(method)}`));
  }
  text.style.setProperty("--depth", String(Math.min(depth, DEEPEST_INDENT)));
  return html("li", full(kind), html("span", "kind", full(kind)), text);
}

/** @param {Step[]} steps */
function leakRow(steps) {
  const end = (/** @type {Step} */ step) => html("div", "", name(step[1]), place("div", step));
  const length = steps.some(([kind]) => full(kind) === "assumed") ? "assumed" : count(steps.length, "step");
  const summary = [end(steps[0]), html("span", "arrow faint", "→"), end(steps[steps.length - 1]), html("span", "count", length)];
  return expandable(summary, () => {
    const trace = html("ol", "trace");
    for (const step of steps) trace.append(stepRow(step));
    return trace;
  });
}

/** @param {Group} group @param {number} rows */
function groupCard({ source, sink, leaks }, rows) {
  const heading = html("h3", "", html("bdi", "", full(source)), html("span", "faint", "→"), html("bdi", "", full(sink)), html("span", "count", count(leaks.length, "leak")));
  const card = html("article", "card", heading);
  tint(card, source);
  appendPaged(card, leaks, rows, leakRow);
  return card;
}

/** @param {CaveatKind} caveat */
function caveatRow({ kind, meaning, places }) {
  return expandable([html("b", "", full(kind)), html("span", "", meaning), html("span", "count", count(places.length, "place"))], () => {
    const list = html("div", "places");
    appendPaged(list, places, ROWS_AT_FIRST, ([method, line, detail]) =>
      html("div", "", name(method), html("span", "place", line === null ? "" : ` · line ${line}`, full(detail) && " · ", name(detail))));
    return list;
  });
}

/** Makes a shape of the picture choose its labels, or undo that choice. @param {SVGElement} shape @param {Labels} own @param {string} title */
function selectable(shape, own, title) {
  const toggle = () => choose(shape.getAttribute("aria-pressed") === "true" ? {} : own);
  shape.setAttribute("role", "button");
  shape.tabIndex = 0;
  shape.prepend(svg("title", {}, title));
  shape.addEventListener("click", toggle);
  shape.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    toggle();
  });
  tint(shape, own.source);
  shapes.push([shape, own]);
  return shape;
}

function drawPicture() {
  const [width, margin, bar, gap, leastSlot, top, longestLabel] = [1120, 230, 10, 10, 16, 46, 18];
  // Widths go by the square root, so that a lone leak stays visible beside a thousand.
  const weights = groups.reduce((sum, group) => sum + Math.sqrt(group.leaks.length), 0);
  const thickness = (/** @type {Group} */ group) => Math.max(3, Math.sqrt(group.leaks.length) * Math.min(22, 260 / weights));

  /** Stacks one side's labels, and the ends of the bands within each. @param {Side} side @param {Side} other */
  function stack(side, other) {
    const ranks = new Map([...labels[other].keys()].map((label, rank) => [label, rank]));
    const bandsOf = new Map([...labels[side].keys()].map((label) => [label, /** @type {Group[]} */ ([])]));
    for (const group of groups) bandsOf.get(group[side])?.push(group);
    /** @type {Map<Group, number>} */
    const ends = new Map();
    let y = 0;
    const nodes = [...bandsOf].map(([label, bands]) => {
      const size = bands.reduce((sum, band) => sum + thickness(band), 0);
      const padding = Math.max(0, leastSlot - size) / 2;
      const node = { label, leaks: countLeaks(bands), y: (y += padding), size };
      for (const band of bands.sort((a, b) => (ranks.get(a[other]) ?? 0) - (ranks.get(b[other]) ?? 0))) {
        ends.set(band, y);
        y += thickness(band);
      }
      y += padding + gap;
      return node;
    });
    return { nodes, ends, height: y - gap };
  }

  const stacks = { source: stack("source", "sink"), sink: stack("sink", "source") };
  const height = Math.max(stacks.source.height, stacks.sink.height);
  const offset = (/** @type {Side} */ side) => top + (height - stacks[side].height) / 2;
  const picture = byId("picture");
  picture.setAttribute("viewBox", `0 0 ${width} ${top + height + 24}`);

  for (const side of SIDES) {
    const [x, textX, anchor] = side === "source" ? [margin - bar, margin - bar - 10, "end"] : [width - margin, width - margin + bar + 10, "start"];
    picture.append(svg("text", { class: "axis", x: textX, y: 24, "text-anchor": anchor }, `${side.toUpperCase()}S`));
    for (const { label, leaks, y, size } of stacks[side].nodes) {
      const letters = [...full(label)];
      const caption = letters.length > longestLabel ? `${letters.slice(0, longestLabel - 1).join("")}…` : full(label);
      const node = svg("g", { class: `node ${side}` },
        svg("rect", { x, y: offset(side) + y, width: bar, height: size, rx: 2 }),
        svg("text", { x: textX, y: offset(side) + y + size / 2, "text-anchor": anchor }, caption, svg("tspan", { dx: 7 }, digits(leaks))));
      picture.append(selectable(node, { [side]: label }, `${full(label)}: ${count(leaks, "leak")}`));
    }
  }
  // Thin bands are drawn last, so that they can be clicked.
  for (const group of [...groups].sort((a, b) => b.leaks.length - a.leaks.length)) {
    const [from, to] = SIDES.map((side) => offset(side) + (stacks[side].ends.get(group) ?? 0));
    const [left, middle, right, size] = [margin + 2, width / 2, width - margin - 2, thickness(group) - 0.75];
    const d = `M${left} ${from}C${middle} ${from} ${middle} ${to} ${right} ${to}v${size}C${middle} ${to + size} ${middle} ${from + size} ${left} ${from + size}z`;
    const title = `${full(group.source)} → ${full(group.sink)}: ${count(group.leaks.length, "leak")}`;
    picture.append(selectable(svg("path", { class: "band", d }), group, title));
  }
}

/** @param {Labels} chosen */
function choose(chosen) {
  for (const side of SIDES) control(side).value = String(chosen[side] ?? "");
  showMatches();
}

/** The groups with the chosen labels, cut down to the leaks whose traces have every word. @param {Labels} chosen @param {string[]} words */
function findMatches(chosen, words) {
  const hits = words.map((word) => searchable.map((text) => text.includes(word)));
  return groups
    .filter((group) => SIDES.every((side) => (chosen[side] ?? group[side]) === group[side]))
    .map((group) => {
      const open = hits.filter((hit) => !hit[group.source] && !hit[group.sink]);
      const leaks = group.leaks.filter((steps) => open.every((hit) => steps.some(([, subject, method, file]) => hit[subject] || hit[method] || hit[file])));
      return { ...group, leaks };
    })
    .filter((group) => group.leaks.length);
}

function showMatches() {
  const [source, sink] = SIDES.map((side) => (control(side).value ? Number(control(side).value) : undefined));
  const words = control("search").value.toLowerCase().split(/\s+/).filter(Boolean);
  const matches = findMatches({ source, sink }, words);
  const filtered = source !== undefined || sink !== undefined || words.length > 0;

  const total = count(countLeaks(groups), "leak");
  byId("matches").textContent = filtered ? `${digits(countLeaks(matches))} of ${total}` : total;
  control("clear").disabled = !filtered;
  byId("groups").replaceChildren(matches.length ? "" : html("p", "faint", "No leak matches these filters."));
  const rows = Math.max(3, Math.floor(ROWS_AT_FIRST / matches.length));
  appendPaged(byId("groups"), matches, GROUPS_AT_FIRST, (group) => groupCard(group, rows));
  if (countLeaks(matches) === 1) byId("groups").querySelector("details")?.setAttribute("open", "");

  const lit = new Set(matches.flatMap((group) => [`${group.source}:${group.sink}`, `${group.source}:`, `:${group.sink}`]));
  for (const [shape, own] of shapes) {
    shape.classList.toggle("dim", !lit.has(`${own.source ?? ""}:${own.sink ?? ""}`));
    shape.setAttribute("aria-pressed", String(own.source === source && own.sink === sink));
  }
}

if (groups.length) {
  drawPicture();
  for (const side of SIDES) {
    for (const [label, leaks] of labels[side]) byId(side).append(new Option(`${full(label)} (${digits(leaks)})`, String(label)));
  }
  byId("filters").addEventListener("input", showMatches);
  byId("clear").addEventListener("click", () => {
    control("search").value = "";
    choose({});
  });
  showMatches();
}
for (const caveat of caveats) byId("kinds").append(caveatRow(caveat));
byId("flows").hidden = byId("leaks").hidden = !groups.length;
byId("caveats").hidden = !caveats.length;
