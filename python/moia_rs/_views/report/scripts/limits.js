// The limits as fields, which are the keyboard's way to select.

// They are made anew only when other ones are needed, so that typing is never disturbed.
let limitFields = { signature: null, fields: [] };

function limitField(column, end) {
  const open = end ? Infinity : -Infinity;
  const field = column.options
    ? make("select", {}, make("option", { value: "" }, "any"), ...column.options.map((option, value) => make("option", { value }, cut(option, 60))))
    : make("input", { type: "number", step: "any" });
  field.ariaLabel = `${end ? "Highest" : "Lowest"} ${column.name}`;
  field.dataset.key = field.ariaLabel;
  field.oninput = () => {
    const range = [...(view.limits.get(column.name) ?? [-Infinity, Infinity])];
    range[end] = field.value === "" ? open : Number(field.value);
    setLimits([column.name, range]);
  };
  return field;
}

function drawLimits() {
  const columns = data.limitable.filter((column) => column.role === "objective" || view.limits.has(column.name));
  const signature = JSON.stringify([columns.map((column) => [column.name, column.about, column.options]), data.limitable.length]);
  if (signature !== limitFields.signature) {
    limitFields = { signature, fields: columns.map((column) => [0, 1].map((end) => limitField(column, end))) };
    const line = ([low, high], at) => make("div", {}, make("b", { title: columns[at].name }, labelOf(columns[at], 30)), low, "to", high);
    refill(byId("limits"), ...limitFields.fields.map(line));
    const rest = data.limitable.filter((column) => !columns.includes(column)).slice(0, MOST_COLUMNS);
    const options = rest.map((column) => make("option", { value: column.name }, labelOf(column)));
    byId("limit-name").replaceChildren(...options);
    byId("add-limit").parentElement.hidden = !rest.length;
  }
  columns.forEach((column, at) => limitFields.fields[at].forEach((field, end) => {
    const value = view.limits.get(column.name)?.[end], text = Number.isFinite(value) ? String(value) : "";
    if (!column.options) field.placeholder = shown(column.extent[end], column.digits - 2);
    // What is typed stays as it is, as long as it means the same.
    if (text === "" ? field.value !== "" : field.value === "" || Number(field.value) !== value) field.value = text;
  }));
  byId("reset").disabled = !view.limits.size;
  byId("zoom-in").disabled = !selection.rows.length;
  byId("zoom-out").disabled = !view.zoom;
}

function listenToLimits() {
  byId("add-limit").onclick = () => {
    const name = byId("limit-name").value;
    setLimits([name, [-Infinity, Infinity]]);
    withKey(byId("limits"), `Lowest ${name}`).focus();
  };
  byId("reset").onclick = () => setLimits(...[...view.limits.keys()].map((name) => [name, null]));
  byId("zoom-in").onclick = () => zoomTo(rangesOf(selection.rows));
  byId("zoom-out").onclick = () => zoomTo(null);
}
