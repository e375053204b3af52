// The selected designs as a table, a page at a time, and as a file.

const PAGE_ROWS = 100, MOST_COLUMNS = 200, PRINTED_COLUMNS = 9;
const collator = new Intl.Collator(undefined, { numeric: true });
const sortColumn = () => data.byName.get(view.sortBy) ?? data.objectives[0];

function sortedRows() {
  const { cells, numbers } = sortColumn(), isNumber = (row) => typeof cells[row] === "number";
  const mixed = (a, b) => (isNumber(a) && isNumber(b) ? cells[a] - cells[b] : isNumber(b) - isNumber(a) || collator.compare(cells[a], cells[b]));
  const compare = numbers ? (a, b) => numbers[a] - numbers[b] : mixed;
  return [...selection.rows].sort((a, b) => view.direction * compare(a, b));
}

function tableHeading(column, place) {
  const isSorted = column === sortColumn();
  const sort = () => {
    Object.assign(view, { direction: isSorted ? -view.direction : 1, sortBy: column.name, page: 0 });
    drawTable();
  };
  const about = make("small", {}, aboutOf(column));
  const cell = make("th", { scope: "col", className: isPrinted(column, place) ? "" : "screen" }, make(isPrinting ? "span" : "button", { key: `sort ${column.name}`, onclick: sort }, nameOf(column.name), about));
  if (isSorted) cell.ariaSort = view.direction > 0 ? "ascending" : "descending";
  return cell;
}

// Only one row is a stop for the Tab key. The arrow keys lead to the others.
function tableRow(row, columns, isStop) {
  const id = data.ids[row], tabIndex = isStop ? 0 : -1;
  const compare = (event) => {
    event.target.checked ? view.compared.set(id, designAt(row)) : view.compared.delete(id);
    drawExplorer();
  };
  const box = make("input", { type: "checkbox", key: `compare ${id}`, ariaLabel: `Compare id ${id}`, tabIndex, checked: view.compared.has(id), onchange: compare });
  const button = make("button", { key: `show ${id}`, ariaLabel: `Show id ${id}`, tabIndex }, String(id));
  const cells = columns.slice(1).map((column, at) => make("td", { className: !isPrinted(column, at + 1) ? "screen" : column.isNumeric ? "" : "text", title: cut(String(column.cells[row]), 1000) }, cut(textOf(column, row), 40)));
  const mark = data.beaters.has(id) ? make("span", { className: "better", title: "beats the baseline" }, "✓ ") : id === data.baseline?.id ? make("small", {}, "baseline ") : "";
  const picture = data.pictures.length ? [make("td", { className: "thumbnail" }, ...picturesOf(id).filter(({ source }) => source).slice(0, 1).map(image))] : [];
  const line = make("tr", {}, make("td", { className: "screen" }, box), make("td", {}, mark, button), ...picture, ...cells);
  line.classList.toggle("chosen", row === selection.best);
  line.classList.toggle("focused", id === view.focused?.id);
  line.onclick = (event) => void (event.target !== box && focusOn(row));
  line.onkeydown = (event) => moveInTable(event, row);
  return line;
}

function moveInTable(event, row) {
  const step = { ArrowUp: -1, ArrowDown: 1, PageUp: -10, PageDown: 10, Home: -Infinity, End: Infinity }[event.key];
  if (!step) return;
  event.preventDefault();
  const rows = sortedRows(), next = rows[Math.min(Math.max(rows.indexOf(row) + step, 0), rows.length - 1)];
  focusOn(next);
  withKey(byId("solutions"), `${event.target.dataset.key.split(" ")[0]} ${data.ids[next]}`).focus({ preventScroll: true });
}

// It scrolls the table alone, so that a click in a plot does not move the page.
function revealFocusedRow() {
  const table = byId("solutions"), line = table.querySelector(".focused"), box = table.parentElement;
  if (!line) return;
  const top = line.offsetTop - table.tHead.offsetHeight, bottom = line.offsetTop + line.offsetHeight - box.clientHeight;
  box.scrollTop = Math.max(Math.min(box.scrollTop, top), bottom);
}

const tableColumns = () => data.columns.filter((column) => !data.pictureNames.has(column.name)).slice(0, MOST_COLUMNS);
const isPrinted = (column, place) => place < PRINTED_COLUMNS && column.role !== "extra";

function drawTable() {
  const all = sortedRows(), pages = Math.max(Math.ceil(all.length / PAGE_ROWS), 1), columns = tableColumns();
  view.page = Math.min(Math.max(view.page, 0), pages - 1);
  const rows = all.slice(view.page * PAGE_ROWS, (view.page + 1) * PAGE_ROWS);
  const stop = rows.find((row) => data.ids[row] === view.focused?.id) ?? rows[0];
  const headings = [make("th", { scope: "col", className: "screen" }, "Compare"), ...columns.map(tableHeading)];
  if (data.pictures.length) headings.splice(2, 0, make("th", { scope: "col" }, "picture"));
  byId("marks").textContent = [
    data.beaters.size ? "✓ marks a design that beats the baseline, with no loss in any objective." : "",
    data.replicates?.some((count) => count > 1) ? "A result with ± is the mean of its replicates, with its standard error. The plot has those as bars." : "",
  ].join(" ").trim();
  if (!columns.every(isPrinted)) byId("marks").append(make("span", { className: "paper" }, " On paper, this table has only its main columns."));
  fillTable("solutions", headings, rows.map((row) => tableRow(row, columns, row === stop)));
  const more = data.columns.length > MOST_COLUMNS ? ` The table shows ${MOST_COLUMNS} columns, and the download has all.` : "";
  byId("count").textContent = `${grouped(all.length)} of ${grouped(data.rows.length)} selected.${more}`;
  byId("page").textContent = `Page ${view.page + 1} of ${grouped(pages)}`;
  byId("pager").hidden = pages === 1;
  byId("download").disabled = !all.length;
}

// Cells of text come ready for a spreadsheet, so that none can be a formula.
function download() {
  const quoted = (cell) => (/[",\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
  const columns = data.download.map(([, cells]) => (typeof cells === "number" ? data.columns[cells].cells : cells.map(quoted)));
  const lines = [data.download.map(([heading]) => quoted(heading)), ...sortedRows().map((row) => columns.map((cells) => cells[row]))];
  const text = lines.map((cells) => `${cells.join(",")}\r\n`).join("");
  // Without the mark, Excel reads UTF-8 in a local code page.
  const href = URL.createObjectURL(new Blob([/[^\0-\x7f]/.test(text) ? "\ufeff" : "", text], { type: "text/csv" }));
  make("a", { href, download: "selection.csv" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function listenToTable() {
  byId("download").onclick = download;
  for (const [id, step] of [["previous", -1], ["next", 1]]) {
    byId(id).onclick = () => {
      view.page += step;
      drawTable();
    };
  }
}
