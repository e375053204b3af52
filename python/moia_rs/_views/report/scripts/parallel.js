// Parallel coordinates: an axis for each of some columns, and a line for each design.

const MOST_LINES = 400, USUAL_AXES = 10, MOST_BINDING = 4, LEAST_AXIS_GAP = 96;
const TOP = 22, BOTTOM = 252, HEIGHT = 276;
// The lines of designs in which a variable is idle pass below its axis, at this height.
const IDLE = 288;
// While an axis is being dragged along, it must not be drawn anew.
let isBrushing = false;

// Unless the user has chosen: the objectives, the constraints that bind, and the variables that matter most.
function parallelAxes() {
  if (view.parallelAxes) return data.limitable.filter((column) => view.parallelAxes.has(column.name));
  const ofRole = (role) => data.limitable.filter((column) => column.role === role);
  const binding = data.binding.filter(([, binds]) => binds || !data.isFeasible).map(([name]) => data.byName.get(name));
  const outputs = [...data.objectives, ...binding.filter((column) => column.role === "constraint").slice(0, MOST_BINDING)];
  const ranks = new Map(data.rankedVariables.map((name, rank) => [name, rank]));
  const variables = ofRole("variable").sort((a, b) => ranks.get(a.name) - ranks.get(b.name));
  const wanted = new Set([...outputs, ...variables.slice(0, Math.max(USUAL_AXES - outputs.length, 3))]);
  return data.limitable.filter((column) => wanted.has(column));
}

const hasIdle = (column) => column.idle && (column.idle.includes(true) || (data.baseline && Number.isNaN(baselineNumber(column))));

const baselineNumber = (column) => data.baseline?.numbers.get(column.name) ?? NaN;
const spanOf = (column) => extent([...column.extent, baselineNumber(column)]);

function scaleOf(column) {
  const [low, high] = column.options ? [0, column.options.length - 1] : spanOf(column), half = high / 2 - low / 2;
  return {
    height: (value) => (Number.isNaN(value) ? IDLE : half ? BOTTOM - ((value / 2 - low / 2) / half) * (BOTTOM - TOP) : (TOP + BOTTOM) / 2),
    value: (height) => low + ((BOTTOM - height) / (BOTTOM - TOP)) * half * 2,
  };
}

function drawAxis(svg, column, x) {
  const scale = scaleOf(column), brush = drawn("rect", { class: "brush", x: x - 7, width: 14, height: 0 });
  const inside = (height) => Math.min(Math.max(height, TOP - 4), BOTTOM + 4);
  const stretch = (...heights) => {
    const [top, bottom] = extent(heights.map(inside));
    brush.setAttribute("y", top);
    brush.setAttribute("height", bottom - top);
  };
  if (view.limits.has(column.name)) stretch(...view.limits.get(column.name).map(scale.height));
  svg.append(drawn("line", { class: "axis", x1: x, x2: x, y1: TOP, y2: BOTTOM }), brush);
  const ticks = column.options
    ? thinned(column.options.map((option, place) => [cut(option, 14), place]), 10)
    : [...new Set(spanOf(column))].map((value) => [shown(value, column.digits - 2), value]);
  for (const [text, value] of ticks) {
    const y = scale.height(value);
    svg.append(drawn("text", { x, y: y + (y > BOTTOM - 1 ? 17 : -8) }, text));
  }
  if (hasIdle(column)) svg.append(drawn("text", { x, y: IDLE + 15 }, "idle"));

  const handle = svg.appendChild(drawn("rect", { class: "handle", x: x - 14, width: 28, y: 0, height: HEIGHT }));
  const heightAt = (event) => event.clientY - svg.getBoundingClientRect().top;
  handle.onpointerdown = (down) => {
    const start = heightAt(down);
    isBrushing = true;
    handle.setPointerCapture(down.pointerId);
    handle.onpointermove = (move) => stretch(start, heightAt(move));
    handle.onpointerup = handle.onpointercancel = (up) => {
      const [low, high] = roundedRange([start, heightAt(up)].map(scale.value));
      const range = column.options ? [Math.max(Math.ceil(low), 0), Math.min(Math.floor(high), column.options.length - 1)] : [low, high];
      isBrushing = false;
      setLimits([column.name, Math.abs(heightAt(up) - start) > 3 && range[0] <= range[1] ? range : null]);
    };
  };
}

function drawParallel() {
  if (isBrushing) return;
  const columns = parallelAxes(), scales = columns.map(scaleOf), parent = byId("parallel");
  const gap = Math.max(Math.floor((isPrinting ? PRINTED_WIDTH : parent.clientWidth) / Math.max(columns.length, 1)), isPrinting ? 1 : LEAST_AXIS_GAP);
  const height = columns.some(hasIdle) ? IDLE + 20 : HEIGHT;
  const svg = drawn("svg", { width: gap * columns.length, height }), isSelected = new Set(selection.rows);
  const path = (kind, numberOf) => {
    const corners = columns.map((column, at) => `${(at + 0.5) * gap},${scales[at].height(numberOf(column)).toFixed(1)}`);
    return svg.appendChild(drawn("path", { class: kind, d: `M${corners.join("L")}` }));
  };
  const drawLines = (kind, rows) => {
    for (const row of columns.length ? thinned(rows, MOST_LINES) : []) {
      const line = path(kind + (data.beaters.has(data.ids[row]) ? " better" : ""), (column) => column.numbers[row]);
      line.append(drawn("title", {}, `id ${data.ids[row]}`));
      line.onclick = () => focusOn(row);
    }
  };
  drawLines("left-out", data.rows.filter((row) => !isSelected.has(row)));
  drawLines("selected", selection.rows);
  if (data.baseline && columns.length) path("baseline", baselineNumber).append(drawn("title", {}, "baseline"));
  drawLines("chosen", selection.best === null ? [] : [selection.best]);
  drawLines("marked", markedRows());
  columns.forEach((column, at) => drawAxis(svg, column, (at + 0.5) * gap));
  const title = (column) => make("div", { className: column.role, style: `width: ${gap}px` }, nameOf(column.name), make("small", { title: aboutOf(column) }, cut(aboutOf(column), Math.floor(gap / 7))));
  refill(parent, make("div", { className: "titles" }, ...columns.map(title)), svg);

  const toggle = (name) => (event) => {
    view.parallelAxes = new Set(columns.map((column) => column.name));
    event.target.checked ? view.parallelAxes.add(name) : view.parallelAxes.delete(name);
    drawParallel();
  };
  const box = (column) => make("input", { type: "checkbox", key: column.name, checked: columns.includes(column), onchange: toggle(column.name) });
  refill(byId("axis-choices"), ...data.limitable.slice(0, MOST_COLUMNS).map((column) => make("label", {}, box(column), ` ${labelOf(column)}`)));
}
