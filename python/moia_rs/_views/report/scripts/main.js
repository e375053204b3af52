// Drawing it all, and again whenever a live run has news.

const LOOK_MILLISECONDS = 1000;

function drawExplorer() {
  select();
  byId("explorer").hidden = !data.rows.length;
  byId("charts").hidden = data.objectives.length < 2;
  drawWhatIf();
  if (!data.rows.length) return;
  byId("heading").textContent = !data.isFeasible ? "No feasible point: these come closest" : data.objectives.length > 1 ? "Front" : "Best design";
  if (data.objectives.length > 1) [drawLimits, drawAxisChoice, drawScatter, drawParallel].forEach((draw) => draw());
  drawTable();
  drawDesigns();
}

function show(contents) {
  load(contents);
  [drawExplanation, drawSuggestion, drawExplorer, drawFrontResponses, drawProgress, drawImportance, drawFailures, drawProblem].forEach((draw) => draw());
}

// A plot must be drawn anew for the width of the paper. Browsers count the pages before that.
function layOut(isForPaper) {
  if (isPrinting === isForPaper) return;
  isPrinting = isForPaper;
  [drawExplorer, drawProgress].forEach((draw) => draw());
}

function sayLive(trouble) {
  const text = trouble ? `This page may be out of date: ${trouble}.` : "Live: this page follows the run.";
  if (byId("live").textContent !== text) byId("live").textContent = text;
  Object.assign(byId("live"), { hidden: false, className: trouble ? "trouble" : "" });
}

async function follow(version) {
  // New data wait until a drag has ended, which they would otherwise break off.
  let isDragging = false;
  for (const kind of ["pointerdown", "pointermove", "pointerup"]) addEventListener(kind, (event) => (isDragging = event.buttons > 0), true);
  sayLive("");
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, LOOK_MILLISECONDS));
    const news = await fetch(`news?${version}`).then((answer) => answer.json()).catch(() => null);
    sayLive(news ? news.trouble : "moia report --watch has stopped");
    if (news?.data && !isDragging) {
      version = news.version;
      show(news.data);
    }
  }
}

listenToLimits();
listenToTable();
show(JSON.parse(byId("data").textContent));
addEventListener("beforeprint", () => layOut(true));
addEventListener("afterprint", () => layOut(false));
matchMedia("print").addEventListener("change", (event) => layOut(event.matches));
addEventListener("resize", () => data.rows.length && data.objectives.length > 1 && drawParallel());
if (document.body.dataset.version) follow(document.body.dataset.version);
