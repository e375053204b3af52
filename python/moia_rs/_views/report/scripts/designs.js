// Whole designs: the suggested one, and some side by side.

const MOST_VALUES = 2000, LONGEST_VALUE = 2000;

function valueRow(column, designs) {
  const values = designs.map((design) => design.values.get(column.name) ?? "");
  const best = column.role === "objective" && designs.length > 1 ? extent(values)[column.about === "min" ? 0 : 1] : null;
  const cell = (value) => make("td", { className: `${typeof value}${value === best ? " best" : ""}`, title: cut(String(value), LONGEST_VALUE) }, cut(shown(value, column.digits), LONGEST_VALUE));
  return make("tr", {}, make("th", { scope: "row" }, nameOf(column.name, 60), " ", make("small", {}, column.about ?? column.role)), ...values.map(cell));
}

function drawSuggestion() {
  const row = bestOf(data.rows);
  byId("suggestion").hidden = row === null;
  if (row === null) return;
  const design = designAt(row);
  byId("suggestion-heading").textContent = `${data.isFeasible ? "Suggested design" : "Nearest point"}: id ${design.id}`;
  const columns = data.columns.filter((column) => !["id", "extra"].includes(column.role) && !column.idle?.[row]).slice(0, MOST_VALUES);
  fillTable("suggested", [], columns.map((column) => valueRow(column, [design])));
}

function drawDesigns() {
  const best = selection.best === null ? null : designAt(selection.best);
  const given = [best, ...view.compared.values(), view.focused].filter(Boolean);
  const current = (design) => (data.rowOf.has(design.id) ? designAt(data.rowOf.get(design.id)) : design);
  const designs = [...new Map(given.map((design) => [design.id, current(design)])).values()];
  const heading = ({ id }) => {
    const role = id === best?.id ? `${bestName()}${view.limits.size ? " within the limits" : ""}` : "";
    const remove = () => {
      view.compared.delete(id);
      if (view.focused?.id === id) view.focused = null;
      drawExplorer();
      byId("designs").parentElement.focus({ preventScroll: true });
    };
    const button = role ? [] : [" ", make("button", { key: `remove ${id}`, ariaLabel: `Remove id ${id}`, onclick: remove }, "×")];
    return make("th", { scope: "col" }, `id ${id}`, ...button, make("small", {}, data.rowOf.has(id) ? role : "no longer on the front"));
  };
  const rows = data.columns.slice(1, MOST_VALUES).map((column) => valueRow(column, designs));
  fillTable("designs", [make("th", { scope: "col" }), ...designs.map(heading)], rows);
}
