"use strict";
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const FOUND = "#1f6fb2", CHOSEN = "#d9480f";
const CONFIG = { responsive: true, displaylogo: false, modeBarButtons: [["select2d", "zoom2d", "resetScale2d", "toImage"]] };
const everyRow = data.rows.map((_, row) => row);
const view = { rows: everyRow, sortBy: 1, direction: 1, axes: [0, 1, 2] };

const shown = (value) =>
  typeof value === "number" && !Number.isInteger(value) ? String(Number(value.toPrecision(6))) : String(value);
// Plotly reads some tags in its labels.
const literal = (text) => text.replace(/[&<>%$]/g, (c) => `&#${c.charCodeAt(0)};`);
const objective = (k) => data.rows.map((row) => row[1 + k]);
const label = (k) => `${data.objectives[k][0]} (${data.objectives[k][1]})`;
const hover = data.rows.map((row) =>
  row.slice(0, 30).map((value, j) => literal(`${data.columns[j]}: ${shown(value)}`.slice(0, 80))).join("<br>"));
const layout = (more) => ({ height: 440, margin: { t: 30, r: 20 }, showlegend: false, hovermode: "closest", ...more });
const axis = (title) => ({ title: { text: literal(title) }, zeroline: false, automargin: true });

function add(parent, tag, text = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  return element;
}

function drawTable() {
  const table = byId("solutions");
  table.replaceChildren();
  const header = add(add(table, "thead"), "tr");
  data.columns.forEach((name, column) => {
    const cell = add(header, "th");
    if (column === view.sortBy) cell.ariaSort = view.direction > 0 ? "ascending" : "descending";
    add(cell, "button", name).onclick = () => {
      view.direction = column === view.sortBy ? -view.direction : 1;
      view.sortBy = column;
      drawTable();
    };
  });
  const compare = (a, b) =>
    typeof a === "number" && typeof b === "number" ? a - b : String(a).localeCompare(String(b));
  const key = (row) => data.rows[row][view.sortBy];
  const body = add(table, "tbody");
  for (const row of [...view.rows].sort((a, b) => view.direction * compare(key(a), key(b)))) {
    const line = add(body, "tr");
    line.classList.toggle("chosen", row === data.chosen);
    for (const value of data.rows[row]) add(line, "td", shown(value)).title = value;
  }
  byId("count").textContent = `${view.rows.length} of ${everyRow.length} shown. Click a heading to sort.`;
  byId("reset").hidden = view.rows === everyRow;
}

function drawScatter() {
  const [x, y, colour] = view.axes, marker = { size: 9, color: FOUND };
  if (data.objectives.length > 2) {
    Object.assign(marker, { color: objective(colour), colorscale: "Viridis", colorbar: { title: { text: literal(label(colour)), side: "right" } } });
  }
  const traces = [{ x: objective(x), y: objective(y), mode: "markers", marker, text: hover, hoverinfo: "text", customdata: everyRow, selectedpoints: view.rows }];
  if (data.chosen !== null) {
    const ring = { size: 19, symbol: "circle-open", color: CHOSEN, line: { width: 3 } };
    traces.push({ x: [objective(x)[data.chosen]], y: [objective(y)[data.chosen]], mode: "markers", marker: ring, hoverinfo: "skip" });
  }
  Plotly.react("front", traces, layout({ dragmode: "select", xaxis: axis(label(x)), yaxis: axis(label(y)) }), CONFIG);
}

function drawParallel() {
  const places = data.objectives.map((_, k) => k);
  const ends = places.map((k) => {
    const sorted = objective(k).sort((a, b) => a - b);
    return data.objectives[k][1] === "min" ? [sorted.at(-1), sorted[0]] : [sorted[0], sorted.at(-1)];
  });
  const height = (row, k) => (ends[k][0] === ends[k][1] ? 0.5 : (data.rows[row][1 + k] - ends[k][0]) / (ends[k][1] - ends[k][0]));
  // A null after each row breaks the line.
  const along = (rows, value) => rows.flatMap((row) => [...places.map((k) => value(row, k)), null]);
  const lines = (rows, color, width) => ({
    x: along(rows, (_, k) => k), y: along(rows, height), text: along(rows, (row) => hover[row]), customdata: along(rows, (row) => row),
    mode: "lines+markers", line: { color, width }, marker: { color, size: 3 + 2 * width }, hoverinfo: "text",
  });
  const traces = [lines(everyRow, "#e3e6ea", 1), lines(view.rows, "rgba(31,111,178,0.45)", 1), lines(data.chosen === null ? [] : [data.chosen], CHOSEN, 3)];
  const annotations = places.flatMap((k) => [0, 1].map((end) => ({ x: k, y: end, yshift: end ? 14 : -14, text: shown(ends[k][end]), showarrow: false })));
  Plotly.react("parallel", traces, layout({
    dragmode: "select", annotations,
    xaxis: { tickvals: places, ticktext: places.map((k) => literal(label(k))), zeroline: false },
    yaxis: { tickvals: [0, 1], ticktext: ["worst", "best"], range: [-0.1, 1.1], zeroline: false },
  }), CONFIG);
}

const plots = [];
if (everyRow.length && data.objectives.length > 1) plots.push(["front", drawScatter]);
if (everyRow.length && data.objectives.length > 2) plots.push(["parallel", drawParallel]);

function filter(rows) {
  view.rows = rows;
  plots.forEach(([, draw]) => draw());
  drawTable();
}

byId("summary").textContent = data.summary;
if (!data.feasible) byId("heading").textContent = "No feasible point: these come closest";
if (data.objectives.length > 2) {
  ["Across", "Up", "Colour"].forEach((name, slot) => {
    const select = add(add(byId("axes"), "label", `${name} `), "select");
    data.objectives.forEach((_, k) => add(select, "option", label(k)));
    select.selectedIndex = slot;
    select.onchange = () => {
      view.axes[slot] = select.selectedIndex;
      filter(view.rows);
    };
  });
}
filter(everyRow);
byId("reset").onclick = () => filter(everyRow);
for (const [id] of plots) {
  byId(id).on("plotly_selected", (event) => {
    if (!event?.range) return;
    const rows = new Set(event.points.map((point) => point.customdata).filter(Number.isInteger));
    setTimeout(() => filter([...rows]));
  });
  byId(id).on("plotly_doubleclick", () => filter(everyRow));
}

Plotly.newPlot(
  "convergence",
  [{ x: data.evaluations, y: data.hypervolumes, mode: "lines", line: { color: FOUND } }],
  layout({ height: 320, xaxis: axis("evaluations"), yaxis: axis("hypervolume, as a share of the final") }),
  { ...CONFIG, displayModeBar: false },
);

byId("failure-count").textContent = data.failureCount ? `${data.failureCount} evaluations failed.` : "No evaluation failed.";
if (data.failureCount) {
  const header = add(add(byId("failures"), "thead"), "tr"), body = add(byId("failures"), "tbody");
  ["count", "reason", "ids"].forEach((name) => add(header, "th", name));
  for (const [count, reason, ids] of data.failures) {
    const line = add(body, "tr");
    [count, reason, ids.join(", ") + (count > ids.length ? ", ..." : "")].forEach((text) => add(line, "td", text));
  }
}
