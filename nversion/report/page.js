// Filters and draws the report's sentences, a few at a time. Users' text is only ever set as text nodes.
"use strict";

const [UNSCORED, RIGHT, WRONG_LABEL, WRONG_HEAD] = [0, 1, 2, 3];
const CLASSES = ["unscored", "right", "wrong-label", "wrong-head"];
const AT_A_TIME = 15;
const WORDS_DRAWN_UNASKED = 400;
const LEVEL = 22;
const WORD_ROW = 36;
const MARGIN = 16;

const data = JSON.parse(document.getElementById("data").textContent);
const form = document.getElementById("filters");
const controls = form.elements;
const list = document.getElementById("sentences");
const more = document.getElementById("more");
const first = data.systems[0];

const isRight = (system, word) => system.verdicts[word] === RIGHT;
const isWrong = (system, word) => system.verdicts[word] > RIGHT;
const wasRight = (system, word) => system.routes[word]?.wasRight ?? isRight(system, word);
const hasRoutes = (system) => Object.keys(system.routes).length > 0;
const isLater = (system) => system !== first;
const valueAt = (column, word) => column.values[column.codes[word]];
const fold = (text) => text.normalize("NFC").replaceAll("İ", "i").toLowerCase();
const counted = (n, noun) => `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;

const SHOW = {
  errors: { text: "errors", offered: () => true, test: isWrong },
  all: { text: "everything", offered: () => true, test: () => true },
  routed: { text: "routed words", offered: hasRoutes, test: (s, w) => w in s.routes },
  fixed: { text: "fixed by routing", offered: hasRoutes, test: (s, w) => isRight(s, w) && !wasRight(s, w) },
  broken: { text: "broken by routing", offered: hasRoutes, test: (s, w) => isWrong(s, w) && wasRight(s, w) },
  better: { text: `fixed since ${first.name}`, offered: isLater, test: (s, w) => isRight(s, w) && isWrong(first, w) },
  worse: { text: `broken since ${first.name}`, offered: isLater, test: (s, w) => isWrong(s, w) && isRight(first, w) },
};

// The system on show, the test that its words must pass, and the sentences that have such a word.
let view;

function element(name, attributes, ...children) {
  const isSvg = ["svg", "g", "path", "rect", "text"].includes(name);
  const node = isSvg ? document.createElementNS("http://www.w3.org/2000/svg", name) : document.createElement(name);
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  node.append(...children);
  return node;
}

function wordsOf(sentence) {
  const start = data.offsets[sentence];
  return Array.from({ length: data.offsets[sentence + 1] - start }, (_, i) => start + i);
}

// `away` is -1 for arcs that rise from `base`, and 1 for arcs that hang from it.
function drawArc(tree, word, start, base, away, kind) {
  const head = tree.heads[word];
  const to = data.centres[word];
  const from = head ? data.centres[start + head - 1] : to;
  const far = base + away * LEVEL * tree.levels[word];
  const side = to > from ? 6 : -6;
  const turn = 6 * away;
  const rise = `M${from + side} ${base}V${far - turn}q0 ${turn} ${side} ${turn}`;
  const bend = `${rise}H${to - side}q${side} 0 ${side} ${-turn}`;
  return element(
    "g",
    { class: `arc ${kind}` },
    element("path", { d: `${head ? bend : `M${to} ${far}`}V${base + 5 * away}` }),
    element("path", { class: "arrow", d: `M${to} ${base}l-3 ${7 * away}h6z` }),
    element("text", { x: (from + to) / 2, y: far + (away < 0 ? -4 : 12) }, valueAt(tree.labels, word)),
  );
}

function drawWord(word, start) {
  const { system, test, narrowed } = view;
  const [x, width] = [data.centres[word], data.widths[word]];
  const routed = word in system.routes ? "routed" : "";
  return element(
    "g",
    { class: `word ${CLASSES[system.verdicts[word]]}${narrowed && test(word) ? " match" : ""}` },
    element("rect", { class: routed, x: x - width / 2 + 2, y: 3, width: width - 4, height: 20, rx: 4 }),
    element("text", { x, y: 18 }, valueAt(data.forms, word)),
    element("text", { class: "id", x, y: 33 }, word - start + 1),
  );
}

function drawTrees(words) {
  const { system } = view;
  const [start, last] = [words[0], words.at(-1)];
  const reach = (tree) => MARGIN + LEVEL * words.reduce((most, word) => Math.max(most, tree.levels[word]), 0);
  const left = data.centres[start] - data.widths[start] / 2 - MARGIN;
  const width = data.centres[last] + data.widths[last] / 2 + MARGIN - left;
  const height = reach(system) + WORD_ROW + reach(data.gold);
  const svg = element("svg", { width, height, viewBox: `${left} ${-reach(system)} ${width} ${height}` });
  // Errors are drawn last, so that they lie over the arcs that they share a stretch with.
  for (const word of [...words].sort((a, b) => system.verdicts[a] - system.verdicts[b])) {
    const kind = CLASSES[system.verdicts[word]];
    if (system.heads[word] >= 0) svg.append(drawArc(system, word, start, 0, -1, kind));
    const goldKind = isWrong(system, word) ? "missed" : kind;
    if (data.gold.heads[word] >= 0) svg.append(drawArc(data.gold, word, start, WORD_ROW, 1, goldKind));
  }
  for (const word of words) svg.append(drawWord(word, start));
  return svg;
}

function noteOn(word, start) {
  const { system } = view;
  const route = system.routes[word];
  const lost = system.heads[word] < 0 && system.verdicts[word] !== UNSCORED;
  if (!route && !lost) return [];
  const outcome = ["fixed", "broken"].find((name) => SHOW[name].test(system, word));
  const notes = [route?.note, lost && "the system has no arc for it between these words"].filter(Boolean);
  const name = element("bdi", {}, valueAt(data.forms, word));
  const ending = outcome ? [": ", element("b", { class: outcome }, outcome)] : [];
  return [element("li", {}, `${word - start + 1} `, name, `: ${notes.join("; ")}`, ...ending)];
}

// A drawing that is larger than its box opens at its first match.
function reveal(box, words) {
  const svg = drawTrees(words);
  box.replaceChildren(svg);
  requestAnimationFrame(() => {
    const { x, y } = svg.viewBox.baseVal;
    const match = data.centres[words.find(view.test)] - x;
    box.scrollTo(match > 0.8 * box.clientWidth ? match - box.clientWidth / 2 : 0, -y - box.clientHeight / 2);
  });
}

function drawSentence(sentence) {
  const words = wordsOf(sentence);
  const errors = words.filter((word) => isWrong(view.system, word)).length;
  const box = element("div", { class: "scroll" });
  if (words.length <= WORDS_DRAWN_UNASKED) {
    reveal(box, words);
  } else {
    box.append(element("button", {}, `Draw its ${counted(words.length, "word")}`));
    box.firstChild.addEventListener("click", () => reveal(box, words));
  }
  return element(
    "article",
    { class: "card sentence" },
    element("h3", {}, `${data.titles[sentence]} · ${counted(errors, "error")}`),
    box,
    element("ul", {}, ...words.flatMap((word) => noteOn(word, words[0]))),
  );
}

function showMore() {
  list.append(...view.sentences.slice(list.children.length, list.children.length + AT_A_TIME).map(drawSentence));
  more.hidden = list.children.length === view.sentences.length;
}

// Fills a menu, and chooses `wanted` if it is there.
function offer(menu, options, wanted) {
  menu.replaceChildren(...options.map(([value, text]) => new Option(text, value)));
  menu.selectedIndex = Math.max(0, options.findIndex(([value]) => value === wanted));
  menu.parentElement.hidden = options.length < 2;
}

function applyFilters(wanted) {
  offer(controls.system, data.systems.map(({ name }, i) => [String(i), name]), wanted.get("system"));
  const system = data.systems[controls.system.value];
  const modes = Object.entries(SHOW).filter(([, mode]) => mode.offered(system));
  const rules = [...new Set(Object.values(system.routes).map((route) => route.rule))].sort();
  offer(controls.show, modes.map(([name, mode]) => [name, mode.text]), wanted.get("show"));
  offer(controls.rule, [["", "any"], ...rules.map((rule) => [rule, rule])], wanted.get("rule"));
  if (controls.word.value !== (wanted.get("word") ?? "")) controls.word.value = wanted.get("word") ?? "";

  const [show, typed, rule] = [controls.show.value, fold(controls.word.value.trim()), controls.rule.value];
  const test = (word) =>
    SHOW[show].test(system, word) &&
    (!typed || data.folded[data.forms.codes[word]] === typed) &&
    (!rule || system.routes[word]?.rule === rule);
  const hits = data.titles.map((_, sentence) => wordsOf(sentence).filter(test).length);
  const sentences = [...hits.keys()].filter((sentence) => hits[sentence]);
  view = { system, test, sentences, narrowed: typed || rule || !["errors", "all"].includes(show) };
  const total = hits.reduce((sum, n) => sum + n, 0);
  controls.count.value = `${counted(total, "word")} in ${counted(sentences.length, "sentence")}`;
  list.replaceChildren();
  showMore();
}

// The filters live in the address, so that a view can be bookmarked.
function setFilters(wanted) {
  history.replaceState(null, "", `#${wanted}`);
  applyFilters(wanted);
}

const fromAddress = () => applyFilters(new URLSearchParams(location.hash.slice(1)));

form.addEventListener("input", () => setFilters(new URLSearchParams(new FormData(form))));
form.addEventListener("submit", (event) => event.preventDefault());
more.addEventListener("click", showMore);
window.addEventListener("hashchange", fromAddress);
for (const button of document.querySelectorAll("[data-filter]")) {
  button.addEventListener("click", () => {
    const { filter, system = controls.system.value } = button.dataset;
    const show = filter === "rule" ? "routed" : "errors";
    setFilters(new URLSearchParams({ system, show, [filter]: button.textContent }));
    document.getElementById("browser").scrollIntoView();
  });
}
fromAddress();
