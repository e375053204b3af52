// The parts that no selection changes: the explanation, the progress, importances and failures.

// Many objectives or long names make a topic long. It is then folded after this many characters.
const UNFOLDED = 480;

function topic([title, sentences]) {
  let length = 0;
  const lines = sentences.map((text) => make("div", {}, text));
  const count = Math.max(sentences.filter((text) => (length += text.length) <= UNFOLDED).length, 1);
  const rest = lines.splice(count), summary = make("summary", { key: title }, `${rest.length} more`);
  const ontoggle = (event) => (event.target.open ? view.unfolded.add(title) : view.unfolded.delete(title));
  if (rest.length) lines.push(make("div", { className: "paper" }, ...rest.map((line) => line.cloneNode(true))));
  if (rest.length) lines.push(make("details", { className: "screen", open: view.unfolded.has(title), ontoggle }, summary, ...rest));
  return [make("dt", {}, title), make("dd", {}, ...lines)];
}

function drawExplanation() {
  byId("summary").textContent = data.summary;
  refill(byId("explanation"), ...data.topics.flatMap(topic));
}

function drawProgress() {
  const { evaluations, values } = data.progress, isSingle = data.objectives.length === 1;
  byId("course").hidden = !evaluations.length;
  if (!evaluations.length) return;
  byId("progress-hint").textContent = isSingle
    ? "The best feasible value so far."
    : "The hypervolume of the front so far, which is the volume of results that it beats, as a share of the latest.";
  const axes = [{ ...plotAxis("evaluations"), exponentformat: "none", rangemode: "tozero" }, plotAxis(isSingle ? labelOf(data.objectives[0], 28) : "hypervolume")];
  if (!isSingle) axes[1].tickformat = ".1~%";
  axes.forEach((axis, k) => Object.assign(axis, view.progressZoom ? { range: view.progressZoom[k].slice() } : { autorange: true }));
  const trace = { x: evaluations, y: values, mode: values.length > 1 ? "lines" : "markers", line: { color: FOUND, shape: "hv" } };
  const isFirst = !byId("convergence").data;
  Plotly.react("convergence", [trace], plotLayout({ xaxis: axes[0], yaxis: axes[1] }), plotConfig(["zoom2d", "pan2d", "toImage"]));
  if (!isFirst) return;
  onZoom("convergence", (ranges) => {
    view.progressZoom = ranges;
    if (!ranges) setTimeout(drawProgress);
  });
}

function drawImportance() {
  byId("matters").hidden = data.variables.length < 2 || !data.importance.some(({ model }) => model?.is_reliable);
  if (byId("matters").hidden) return;
  const heading = ({ model }, k) => {
    const accuracy = model.is_reliable ? `R² ${(Math.floor(100 * model.accuracy + 0.05) / 100).toFixed(2)}` : "too little data";
    return make("th", { scope: "col" }, nameOf(data.objectives[k].name, 28), make("small", {}, accuracy));
  };
  const cell = (j) => ({ shares, model }) => {
    const share = model?.is_reliable ? 100 * shares[j] : 0;
    return make("td", { style: `--share: ${share}%` }, model?.is_reliable ? `${share.toFixed(0)}%` : "?");
  };
  const places = new Map(data.variables.map((name, j) => [name, j]));
  const line = (j) => make("tr", {}, make("th", { scope: "row" }, nameOf(data.variables[j], 44)), ...data.importance.map(cell(j)));
  fillTable("importance", [make("th", { scope: "col" }), ...data.importance.map(heading)], data.rankedVariables.map((name) => line(places.get(name))));
}

function drawFailures() {
  byId("failure-count").textContent = data.failed ? `${grouped(data.failed)} failed.` : "No evaluation failed.";
  if (!data.failed) return byId("failures").replaceChildren();
  const hasFolders = data.failures.some((failure) => failure.folder);
  const line = ({ evaluations, reason, zone, ids, folder }) => {
    const cells = [grouped(evaluations), cut(reason, LONGEST_VALUE), zone, ids.join(", ") + (evaluations > ids.length ? ", …" : "")];
    return make("tr", {}, ...[...cells, ...(hasFolders ? [folder ?? ""] : [])].map((text) => make("td", {}, text)));
  };
  const headings = ["count", "reason", "where", "ids", ...(hasFolders ? ["folder of the first"] : [])];
  fillTable("failures", headings.map((name) => make("th", { scope: "col" }, name)), data.failures.map(line));
}

function drawProblem() {
  const line = (cells, at) => make("tr", {}, ...cells.map((text, k) => make("td", {}, k || data.statement[at - 1]?.[0] !== text ? cut(text, LONGEST_VALUE) : "")));
  const hasUnits = data.statement.some(([, , unit]) => unit), kept = (cells) => cells.filter((_, k) => hasUnits || k !== 2);
  const headings = kept(["part", "name", "unit", "as it was given"]).map((name) => make("th", { scope: "col" }, name));
  fillTable("problem", headings, data.statement.map(kept).map(line));
}
