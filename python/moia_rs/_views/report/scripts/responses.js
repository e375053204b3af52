// What the model expects of each result as one variable changes: for one design, and over the front.

const PANEL = { width: 220, height: 146, left: 52, right: 214, top: 4, bottom: 112 };
// A band reaches this many deviations to each side.
const BAND = 2, LONGEST_OPTION = 14;

// A variable's numbers, as places from left to right. Each option has a cell of its own.
function across({ numbers, options, isLog }) {
  const warp = isLog ? Math.log : (number) => number / 2, pad = options ? 0.25 : 0;
  const low = warp(numbers[0]) - pad, high = warp(numbers.at(-1)) + pad;
  return (number) => PANEL.left + 5 + ((warp(number) - low) / (high - low || 1)) * (PANEL.right - PANEL.left - 10);
}

// The mean over some designs of their curves, as [mean, deviation] for each of a variable's numbers.
function meanCurve(result, j, places) {
  const having = places.filter((place) => result.means[j][place].some((level) => level !== null));
  return data.responses.variables[j].numbers.map((_, at) => {
    const mean = (levels) => having.reduce((sum, place) => sum + (levels[j][place][at] ?? NaN), 0) / having.length;
    return [mean(result.means), mean(result.deviations)];
  });
}

function drawCurve(plot, variable, curve, places, x, y) {
  const isOne = places.length === 1, forbidden = isOne ? variable.forbidden[places[0]] : [];
  const isFar = (at) => !places.some((place) => variable.near[place].includes(at));
  const known = variable.numbers.map((_, at) => at).filter((at) => !Number.isNaN(curve[at][0]));
  const corner = (at, side) => `${x(variable.numbers[at]).toFixed(1)},${y(curve[at][0] + side * BAND * curve[at][1]).toFixed(1)}`;
  const style = (...ats) => `expected${ats.some((at) => forbidden.includes(at)) ? " forbidden" : ""}${ats.every(isFar) ? " far" : ""}`;
  if (variable.options) {
    for (const at of known) {
      const [cx, cy] = corner(at, 0).split(",");
      const tick = drawn("path", { class: style(at), d: `M${cx - 4},${cy}h8` }), bar = drawn("path", { class: "bar", d: `M${corner(at, -1)}L${corner(at, 1)}` });
      for (const part of [bar, tick]) plot.appendChild(part).append(drawn("title", {}, variable.options[variable.numbers[at]]));
    }
    return;
  }
  plot.append(drawn("polygon", { class: "band", points: [...known.map((at) => corner(at, 1)), ...known.map((at) => corner(at, -1)).reverse()].join(" ") }));
  known.slice(1).forEach((at, before) => plot.append(drawn("path", { class: style(at, known[before]), d: `M${corner(known[before], 0)}L${corner(at, 0)}` })));
}

function responsePanel(result, variable, j, places) {
  const { levels } = data.responses, { width, height, left, right, top, bottom } = PANEL, x = across(variable);
  const y = (level) => bottom - 5 - (level / levels) * (bottom - top - 10), levelOf = (value) => (value - result.low) / result.step;
  const curve = meanCurve(result, j, places), isOne = places.length === 1;
  if (curve.every(([mean]) => Number.isNaN(mean))) return [];
  const label = variable.unit ? `${cut(variable.name, 18)} (${cut(variable.unit, 10)})` : cut(variable.name, 26);
  const room = variable.options ? 6.5 * Math.min(Math.max(...variable.numbers.map((number) => variable.options[number].length)), LONGEST_OPTION) - 10 : 0;
  const svg = drawn("svg", { viewBox: `0 0 ${width} ${height + room}`, role: "img", "aria-label": `${result.name} against ${variable.name}` });
  // An inner drawing cuts off what lies outside it.
  const plot = drawn("svg", { x: left, y: top, width: right - left, height: bottom - top, viewBox: `${left} ${top} ${right - left} ${bottom - top}` });
  drawCurve(plot, variable, curve, places, x, y);
  for (const limit of result.limits) plot.append(drawn("path", { class: "limit", d: `M${left},${Math.max(Math.min(y(levelOf(limit)), 1e4), -1e4)}H${right}` }));
  for (const place of places.filter((own) => result.means[j][own].some((level) => level !== null))) {
    plot.append(drawn("circle", { class: isOne ? "chosen" : "design", r: isOne ? 3.5 : 1.8, cx: x(variable.own[place]), cy: y(levelOf(result.measured[place])) }));
  }
  const text = (anchor, at, words) => drawn("text", { x: at[0], y: at[1], "text-anchor": anchor }, words);
  const named = (number) => shown(number, 4), size = Math.min(11, (1.1 * (right - left)) / variable.numbers.length);
  const upright = (number) => drawn("text", { transform: `translate(${x(number) + size / 3},${bottom + 4}) rotate(-90)`, "text-anchor": "end", style: `font-size: ${size}px` }, cut(variable.options[number], LONGEST_OPTION));
  const high = result.low + levels * result.step, digits = Math.max(3, 2 + Math.ceil(Math.log10(Math.max(-result.low, high) / (high - result.low))));
  svg.append(
    drawn("rect", { class: "frame", x: left, y: top, width: right - left, height: bottom - top }), plot,
    text("end", [left - 3, top + 9], shown(high, digits)), text("end", [left - 3, bottom], shown(result.low, digits)),
    ...(variable.options ? variable.numbers.map(upright) : [text("start", [left, bottom + 13], named(variable.numbers[0])), text("end", [right, bottom + 13], named(variable.numbers.at(-1)))]),
    text("middle", [(left + right) / 2, height + room - 6], label),
  );
  return [svg];
}

function responseRows(places) {
  const { results, variables } = data.responses;
  const row = (result) => make("div", { className: "response" },
    make("h3", {}, labelOf(data.byName.get(result.name))),
    make("div", { className: "panels" }, ...variables.flatMap((variable, j) => responsePanel(result, variable, j, places))));
  return results.map(row);
}

// It is of the design that was last clicked, or else of the best within the limits.
function drawWhatIf() {
  byId("what-if").hidden = !data.responses?.results.length;
  if (byId("what-if").hidden) return;
  const { ids, variables, results, isPart } = data.responses, wanted = view.focused?.id ?? data.ids[selection.best] ?? ids[0];
  const place = Math.max(ids.indexOf(wanted), 0);
  byId("what-if-heading").textContent = `What if we change id ${ids[place]}?`;
  byId("what-if-hint").textContent = [
    ids[place] === wanted ? "" : `The page has these plots for ${grouped(ids.length)} designs, and id ${wanted} is not among them.`,
    "The line is what a model expects as one variable changes and the others stay, and the band is its doubt, of two deviations. The dot is the design.",
    "Where the line is thin, no evaluation is near, and the model may be off by far more than its band.",
    variables.some(({ forbidden }) => forbidden[place].length) ? "A dotted line breaks a rule." : "",
    results.some(({ limits }) => limits.length) ? "A dashed line is a limit." : "",
    isPart ? "Only the variables and results that matter most are shown." : "",
  ].join(" ").trim();
  byId("responses").replaceChildren(...responseRows([place]));
}

function drawFrontResponses() {
  const places = data.responses?.ids.flatMap((id, place) => (data.rowOf.has(id) ? [place] : [])) ?? [];
  byId("over-the-front").hidden = !data.isFeasible || places.length < 2;
  if (!byId("over-the-front").hidden) byId("front-responses").replaceChildren(...responseRows(places));
}
