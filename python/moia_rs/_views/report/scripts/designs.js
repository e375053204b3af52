// Whole designs: the suggested one, and some side by side.

const MOST_VALUES = 2000, LONGEST_VALUE = 2000;

const image = ({ id, name, source }) => make("img", { src: source, alt: `${name} of id ${id}` });
const shownPicture = (picture) => (picture.source ? image(picture) : make("small", { className: "absent" }, `Not shown, as ${picture.why}.`));

function valueRow(column, designs) {
  const values = designs.map((design) => design.values.get(column.name) ?? "");
  const best = column.role === "objective" && designs.length > 1 ? extent(values)[column.about === "min" ? 0 : 1] : null;
  const cell = (value, at) => {
    const { id, errors } = designs[at], picture = picturesOf(id).find(({ name }) => name === column.name);
    if (picture) return make("td", { className: "pictures" }, shownPicture(picture));
    const text = cut(withError(value, errors?.get(column.name), column.digits), LONGEST_VALUE);
    return make("td", { className: `${typeof value}${value === best ? " best" : ""}`, title: cut(String(value), LONGEST_VALUE) }, text);
  };
  const about = data.pictureNames.has(column.name) ? "picture" : aboutOf(column);
  return make("tr", {}, make("th", { scope: "row" }, nameOf(column.name, 60), " ", make("small", {}, about)), ...values.map(cell));
}

const meanOf = ({ replicates }) => (replicates > 1 ? `mean of ${replicates}` : "");

function drawSuggestion() {
  const row = bestOf(data.rows);
  byId("suggestion").hidden = row === null;
  if (row === null) return;
  const design = designAt(row), designs = [design, baselineDesign()].filter((own, at) => own && (!at || own.id !== design.id));
  byId("suggestion-heading").textContent = joined(`${data.isFeasible ? "Suggested design" : "Nearest point"}: id ${design.id}`, meanOf(design));
  const figure = (picture) => make("figure", {}, shownPicture(picture), make("figcaption", {}, joined(picture.id === design.id ? "" : "baseline", cut(picture.name, 60))));
  const [first] = picturesOf(design.id), pictures = designs.flatMap(({ id }) => picturesOf(id).filter(({ name }) => name === first?.name));
  byId("suggested-pictures").replaceChildren(...pictures.map(figure));
  const isActive = (column) => designs.some(({ values }) => values.get(column.name) !== "");
  const columns = data.columns.filter((column) => !["id", "extra"].includes(column.role) && isActive(column)).slice(0, MOST_VALUES);
  const changes = new Map(designs.length > 1 ? data.baseline.changes : []);
  const rowsOf = (column) => [
    valueRow(column, designs),
    ...(changes.has(column.name) ? [make("tr", { className: "change" }, make("td", { colSpan: 3 }, changes.get(column.name)))] : []),
  ];
  const headings = designs.length > 1 ? ["", `id ${design.id}`, joined("baseline", meanOf(designs[1]))] : [];
  fillTable("suggested", headings.map((text) => make("th", { scope: "col" }, text)), columns.flatMap(rowsOf));
}

function drawDesigns() {
  const best = selection.best === null ? null : designAt(selection.best);
  const given = [best, baselineDesign(), ...view.compared.values(), view.focused].filter(Boolean);
  const current = (design) => (data.rowOf.has(design.id) ? designAt(data.rowOf.get(design.id)) : design);
  const designs = [...new Map(given.map((design) => [design.id, current(design)])).values()];
  const heading = (design) => {
    const { id } = design;
    const role = id === best?.id ? `${bestName()}${view.limits.size ? " within the limits" : ""}` : id === data.baseline?.id ? "baseline" : "";
    const notes = [data.rowOf.has(id) || role ? role : "no longer on the front", data.beaters.has(id) ? "✓ beats the baseline" : "", meanOf(design)];
    const remove = () => {
      view.compared.delete(id);
      if (view.focused?.id === id) view.focused = null;
      drawExplorer();
      byId("designs").parentElement.focus({ preventScroll: true });
    };
    const button = role ? [] : [" ", make("button", { key: `remove ${id}`, ariaLabel: `Remove id ${id}`, onclick: remove }, "×")];
    return make("th", { scope: "col" }, `id ${id}`, ...button, ...notes.filter(Boolean).map((note) => make("small", {}, note)));
  };
  // A picture of one scenario has no column of its own.
  const pictured = [...data.pictureNames].map((name) => ({ name })), others = data.columns.slice(1, MOST_VALUES).filter(({ name }) => !data.pictureNames.has(name));
  const rows = [...pictured, ...others].map((column) => valueRow(column, designs));
  fillTable("designs", [make("th", { scope: "col" }), ...designs.map(heading)], rows);
}
