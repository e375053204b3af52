// The data, and what the user has made of them. The view goes by names and ids, so that it outlasts
// the data when a live run sends more.

let data;
const view = {
  limits: new Map(),
  compared: new Map(),
  focused: null,
  unfolded: new Set(),
  axes: [0, 1, 2],
  parallelAxes: null,
  zoom: null,
  progressZoom: null,
  sortBy: null,
  direction: 1,
  page: 0,
};
// The rows within the limits, and the best compromise among them.
const selection = { rows: [], best: null };

function load(contents) {
  data = contents;
  for (const column of data.columns) {
    column.numbers = column.places ?? (column.isNumeric ? column.cells : null);
    // NaN is within no limits, and adds nothing to an extent.
    const active = (values) => (column.idle ? values.map((value, row) => (column.idle[row] ? NaN : value)) : values);
    column.numbers = column.idle?.every(Boolean) ? null : column.numbers && active(column.numbers);
    column.extent = column.numbers && extent(column.numbers);
    const [low, high] = column.isNumeric ? extent(active(column.cells)) : [0, 0];
    // Values that are large and close together need more digits to be told apart.
    column.digits = high > low ? Math.max(6, 3 + Math.ceil(Math.log10(Math.max(-low, high) / (high - low)))) : 6;
  }
  data.byName = new Map(data.columns.map((column) => [column.name, column]));
  data.objectives = data.columns.filter((column) => column.role === "objective");
  // A store may be overwritten by a run with fewer objectives.
  view.axes = view.axes.map((k, slot) => (k < data.objectives.length ? k : slot));
  data.limitable = data.columns.filter((column) => column.numbers && column.role !== "id");
  data.ids = data.columns[0].cells;
  data.rows = data.ids.map((_, row) => row);
  data.rowOf = new Map(data.ids.map((id, row) => [id, row]));
  data.beaters = new Set(data.baseline?.beatenBy);
  data.picturesOf = new Map();
  for (const picture of data.pictures) data.picturesOf.set(picture.id, [...picturesOf(picture.id), picture]);
  data.pictureNames = new Set(data.pictures.map(({ name }) => name));
  if (data.baseline) for (const part of ["values", "numbers", "errors"]) data.baseline[part] = new Map(data.baseline[part]);
  for (const name of view.limits.keys()) if (data.rows.length && !data.byName.get(name)?.numbers) view.limits.delete(name);
}

const bestOf = (rows) => rows.reduce((best, row) => (best === null || data.scores[row] < data.scores[best] ? row : best), null);

function select() {
  selection.rows = data.rows;
  for (const [name, [low, high]] of view.limits) {
    const numbers = data.byName.get(name)?.numbers;
    selection.rows = selection.rows.filter((row) => low <= numbers[row] && numbers[row] <= high);
  }
  selection.best = bestOf(selection.rows);
}

const bestName = () => (!data.isFeasible ? "nearest" : data.objectives.length > 1 ? "best compromise" : "best");
const picturesOf = (id) => data.picturesOf.get(id) ?? [];
const withError = (value, error, digits) => (error ? `${toError(value, error)} ± ${shown(error, 2)}` : shown(value, digits));
const textOf = (column, row) => withError(column.cells[row], column.errors?.[row], column.digits);
const joined = (...parts) => parts.filter(Boolean).join(", ");
const aboutOf = (column) => joined(column.unit, column.about ?? (column.unit || column.role === "id" ? "" : column.role));
const labelOf = (column, most = 60) => cut(column.name, most) + (column.unit || column.about ? ` (${joined(column.unit, column.about)})` : "");
const byColumn = (valueOf) => new Map(data.columns.map((column) => [column.name, valueOf(column)]));
// A copy of a design, which can still be shown once it has left the front.
const designAt = (row) => ({
  id: data.ids[row],
  values: byColumn((column) => column.cells[row]),
  errors: byColumn((column) => column.errors?.[row]),
  replicates: data.replicates?.[row],
});
const baselineDesign = () => data.baseline && (data.rowOf.has(data.baseline.id) ? designAt(data.rowOf.get(data.baseline.id)) : data.baseline);
const markedRows = () => [view.focused?.id, ...view.compared.keys()].map((id) => data.rowOf.get(id)).filter((row) => row !== undefined);

// Rounds the ends of a dragged range outwards, to a thousandth of its length.
function roundedRange(ends) {
  const [low, high] = extent(ends), step = 10 ** Math.floor(Math.log10(high - low) - 2.5);
  if (!(step > 0)) return [low, high];
  return [Math.floor(low / step), Math.ceil(high / step)].map((steps) => Number((steps * step).toPrecision(15)));
}

function setLimits(...pairs) {
  for (const [name, range] of pairs) range ? view.limits.set(name, range) : view.limits.delete(name);
  view.page = 0;
  drawExplorer();
}

function focusOn(row) {
  view.focused = designAt(row);
  const place = sortedRows().indexOf(row);
  if (place >= 0) view.page = Math.floor(place / PAGE_ROWS);
  drawExplorer();
  revealFocusedRow();
}
