// The front, as two objectives against each other and a third as colour.

const MOST_POINTS = 1500;

function margined([low, high]) {
  const margin = 0.07 * (high - low || Math.abs(low) || 1);
  return [low - margin, high + margin];
}

const scatterAxes = () => view.axes.map((k) => data.objectives[k]);
const rangesOf = (rows, more = () => []) => scatterAxes().slice(0, 2).map((column) => margined(extent([...rows.map((row) => column.cells[row]), ...more(column)])));
const baselineAlong = (column) => (data.baseline ? [baselineNumber(column)] : []);

function hoverText(row) {
  const line = (column) => literal(`${cut(column.name, 40)}: ${cut(textOf(column, row), 40)} ${column.unit}`.trimEnd());
  const lines = data.columns.slice(0, 16).map(line);
  return lines.join("<br>") + (data.columns.length > 16 ? "<br>Click for the rest." : "");
}

function drawScatter() {
  const [x, y, third] = scatterAxes(), ranges = view.zoom ?? rangesOf(data.rows, baselineAlong);
  const isInSight = (row) => [x, y].every(({ cells }, k) => ranges[k][0] <= cells[row] && cells[row] <= ranges[k][1]);
  const trace = (name, all, marker, more = {}) => {
    const rows = thinned(all.filter(isInSight), MOST_POINTS), values = (column) => rows.map((row) => column.cells[row]);
    if (marker.colorscale) marker.color = values(third);
    const bars = ({ errors }) => ({ visible: marker.size < 10 && Boolean(errors), array: rows.map((row) => errors?.[row] ?? 0), color: "#7d8590", thickness: 1, width: 0 });
    return { name, error_x: bars(x), error_y: bars(y), x: values(x), y: values(y), mode: "markers", marker, customdata: rows, hovertext: rows.map(hoverText), hoverinfo: "text", ...more };
  };
  const isSelected = new Set(selection.rows), marked = markedRows();
  const colouring = third && {
    colorscale: "Cividis", cmin: third.extent[0], cmax: third.extent[1], line: { color: INK, width: 0.5 },
    colorbar: { title: { text: literal(labelOf(third, 40)), side: "right" }, thickness: 14, ...NUMBER_FORMAT },
  };
  const traces = [
    { name: "other evaluations", x: data.others[view.axes[0]], y: data.others[view.axes[1]], mode: "markers", marker: { size: 4, color: "#c4c9cf" }, hoverinfo: "skip" },
    trace("outside the limits", data.rows.filter((row) => !isSelected.has(row)), { size: 8, symbol: "circle-open", color: "#7d8590" }),
    trace(data.isFeasible ? "front" : "nearest points", selection.rows, { size: 9, color: FOUND, ...colouring }),
    trace("knee", data.knee === null ? [] : [data.knee], { size: 17, symbol: "diamond-open", color: INK }),
    trace(bestName(), selection.best === null ? [] : [selection.best], { size: 17, symbol: "star", color: CHOSEN, line: { color: "#fff", width: 1 } }),
    trace("side by side", marked, { size: 16, symbol: "square-open", color: INK, line: { width: 2 } }, {
      mode: "markers+text", text: marked.filter(isInSight).map((row) => `id ${data.ids[row]}`), textposition: "top right",
    }),
    trace("beats the baseline", selection.rows.filter((row) => data.beaters.has(data.ids[row])), { size: 14, symbol: "circle-open", color: BETTER, line: { width: 2 } }),
    {
      name: data.baseline?.isFeasible ? "baseline" : "baseline (breaks a limit)", x: baselineAlong(x), y: baselineAlong(y),
      mode: "markers", marker: { size: 13, symbol: "x", color: INK }, hoverinfo: "skip",
    },
  ];
  const layout = plotLayout({
    dragmode: byId("front")._fullLayout?.dragmode ?? "select", hovermode: "closest", selections: [],
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", itemclick: false, itemdoubleclick: false },
    xaxis: { ...plotAxis(labelOf(x, 70)), range: ranges[0].slice() },
    yaxis: { ...plotAxis(labelOf(y, 40)), range: ranges[1].slice() },
  });
  const isFirst = !byId("front").data;
  Plotly.react("front", traces, layout, plotConfig(["select2d", "zoom2d", "pan2d", "toImage"]));
  if (isFirst) listenToScatter();
}

// Plotly must finish with an event before its plot is drawn again.
function listenToScatter() {
  const plot = byId("front");
  plot.on("plotly_selected", (event) => {
    if (!event?.range) return;
    const [x, y] = scatterAxes();
    setTimeout(() => setLimits([x.name, roundedRange(event.range.x)], [y.name, roundedRange(event.range.y)]));
  });
  plot.on("plotly_click", (event) => setTimeout(() => focusOn(event.points[0].customdata)));
  onZoom("front", (ranges) => setTimeout(() => zoomTo(ranges)));
}

function zoomTo(ranges) {
  view.zoom = ranges;
  drawExplorer();
}

function drawAxisChoice() {
  const choose = (slot) => (event) => {
    view.axes[slot] = event.target.selectedIndex;
    zoomTo(slot < 2 ? null : view.zoom);
  };
  const choice = (name, slot) => {
    const options = data.objectives.map((column, k) => make("option", { selected: k === view.axes[slot] }, labelOf(column)));
    return make("label", {}, `${name} `, make("select", { key: name, onchange: choose(slot) }, ...options));
  };
  const names = JSON.stringify(data.objectives.map((column) => labelOf(column)));
  if (byId("axes").dataset.names === names) return;
  byId("axes").dataset.names = names;
  refill(byId("axes"), ...(data.objectives.length > 2 ? ["Across", "Up", "Colour"].map(choice) : []));
}
