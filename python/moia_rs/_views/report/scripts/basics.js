// Making elements and numbers. A user's text only ever goes in as text.

const FOUND = "#0072b2", CHOSEN = "#d55e00", INK = "#1c2127", BETTER = "#009e73";
let isPrinting = false;
const byId = (id) => document.getElementById(id);

function make(tag, properties = {}, ...children) {
  const { key, ...rest } = properties, element = Object.assign(document.createElement(tag), rest);
  if (key !== undefined) element.dataset.key = key;
  element.append(...children);
  return element;
}

function drawn(tag, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return element;
}

// What has the keyboard's focus gets it back, by its key, after it has been made anew.
function refill(parent, ...children) {
  const key = parent.contains(document.activeElement) ? document.activeElement.dataset.key : undefined;
  parent.replaceChildren(...children);
  if (key !== undefined) withKey(parent, key)?.focus({ preventScroll: true });
}

const withKey = (parent, key) => [...parent.querySelectorAll("[data-key]")].find((element) => element.dataset.key === key);
// It is cut in the middle, since long names and paths often differ only at their ends.
const cut = (text, most) => (text.length > most ? `${text.slice(0, most >> 1)}…${text.slice(1 - (most >> 1))}` : text);
const nameOf = (text, most = 32) => make("span", { className: "name", title: text }, cut(text, most));
const grouped = (count) => count.toLocaleString("en");

function fillTable(id, headings, rows) {
  const head = headings.length ? [make("thead", {}, make("tr", {}, ...headings))] : [];
  refill(byId(id), ...head, make("tbody", {}, ...rows));
}

function shown(value, digits = 6) {
  if (typeof value !== "number" || Number.isInteger(value) && Math.abs(value) < 1e7) return String(value);
  const rounded = Number(value.toPrecision(Math.min(digits, 16))), size = Math.abs(rounded);
  return size < 1e-4 || size >= 10 ** Math.max(digits, 6) ? rounded.toExponential().replace("+", "") : String(rounded);
}

// A value with as many digits as its error leaves it.
function toError(value, error) {
  const places = 1 - Math.floor(Math.log10(error));
  return places >= 0 && places <= 6 ? value.toFixed(places) : shown(value, Math.max(Math.floor(Math.log10(Math.abs(value) || error)) + 1 + places, 1));
}

function extent(values) {
  let low = Infinity, high = -Infinity;
  for (const value of values) {
    if (value < low) low = value;
    if (value > high) high = value;
  }
  return [low, high];
}

// An even share of a list, for a plot that could not draw it all.
function thinned(list, most) {
  if (list.length <= most) return list;
  return Array.from({ length: most }, (_, place) => list[Math.round((place * (list.length - 1)) / (most - 1))]);
}

// Plotly reads some tags and formulas in its labels.
const literal = (text) => text.replace(/[&<>%$]/g, (character) => `&#${character.charCodeAt(0)};`);
const NUMBER_FORMAT = { exponentformat: "e", minexponent: 6, separatethousands: true };
const plotAxis = (title) => ({ title: { text: literal(title) }, zeroline: false, automargin: true, ...NUMBER_FORMAT });
// A plot is drawn before the paper is laid out, so it is told the width.
const PRINTED_WIDTH = 680;
const plotLayout = (more) => ({ width: isPrinting ? PRINTED_WIDTH : undefined, autosize: !isPrinting, margin: { t: 30, r: 10, b: 10, l: 10 }, font: { family: "system-ui, sans-serif", color: INK }, ...more });
const plotConfig = (buttons) => ({ responsive: true, displaylogo: false, doubleClick: false, showTips: false, modeBarButtons: [buttons] });

// Calls back with the ranges that the user has zoomed to, or with null when they are to be reset.
function onZoom(id, changed) {
  const plot = byId(id);
  plot.on("plotly_relayout", (event) => {
    if (!Object.keys(event).some((name) => name.includes("axis.range"))) return;
    changed([plot.layout.xaxis.range.slice(), plot.layout.yaxis.range.slice()]);
  });
  plot.on("plotly_doubleclick", () => changed(null));
}
