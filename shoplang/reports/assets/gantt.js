// The chart's controls: buttons, pointer, wheel, keys and search.

const [canvas, scroller] = [byId("gantt"), byId("scroller")];
const chartPen = canvas.getContext("2d", { alpha: false });
const TALLEST_PRINT = 4000;
let isDrawPending = false;
let drag = null;

function draw(height = scroller.clientHeight, scrolled = scroller.scrollTop) {
  const width = scroller.clientWidth;
  const [across, down] = [width, height].map((length) => Math.round(length * devicePixelRatio));
  if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
  canvas.style.height = `${height}px`;
  chartPen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  view.right = Math.max(view.left + 1, width - 6);
  drawChart(chartPen, width, height, scrolled);
  const grain = hasDates ? MINUTE / data.unitMs : 10 ** Math.floor(Math.log10(view.to - view.from) - 2);
  const ends = [view.from, view.to].map((time) => showTime(Math.round(time / grain) * grain));
  byId("range").value = isWhole() ? "" : ends.join(" to ");
}

function redraw() {
  if (isDrawPending) return;
  isDrawPending = true;
  requestAnimationFrame(() => {
    isDrawPending = false;
    draw();
  });
}

function legendNames() {
  const [bars, jobs, resources] = [data.bars, view.byJob ? data.jobs : [], view.byJob ? [] : data.resources];
  const shown = {
    pause: bars.some((bar) => bar.pauses),
    closed: resources.some((row) => row.closed.length),
    "past due": data.jobs.some(lateBy),
    moved: bars.some((bar) => bar.moved),
    fault: bars.some((bar) => bar.faults),
    "in use": resources.some((row) => row.size),
    size: resources.some((row) => row.size),
  };
  const isShown = (name) =>
    shown[name] ?? (bars.some((bar) => bar.kind === name) || jobs.some((job) => (job[name] ?? null) !== null));
  return Object.keys(shapes).filter(isShown);
}

function arrange() {
  const rows = view.byJob ? data.jobs : data.resources;
  chartPen.font = FONT;
  const widest = rows.reduce((most, row) => Math.max(most, textWidth(chartPen, `${row.name} ${rowNote(row)}`)), 0);
  view.left = Math.round(clamp(widest + 24, 96, Math.max(96, scroller.clientWidth / 4)));
  byId("extent").style.height = `${AXIS + Math.max(layOut(), LANE)}px`;
  canvas.style.height = "0";
  byId("by-job").setAttribute("aria-pressed", view.byJob);
  byId("by-resource").setAttribute("aria-pressed", !view.byJob);
  byId("legend").replaceChildren(...legendNames().map(legendEntry));
  byId("found").value = view.found ? `${showNumber(view.found.size)} found` : "";
  draw();
}

function showRows(byJob) {
  const wasWhole = isWhole();
  view.byJob = byJob;
  setSpan(...(wasWhole ? wholeSpan() : [view.from, view.to]));
  scroller.scrollTop = 0;
  arrange();
}

function find(query) {
  byId("search").value = query;
  view.followed = null;
  search(query);
  scroller.scrollTop = 0;
  arrange();
}

function jobFacts(job) {
  const outcome = lateBy(job) ? `late by ${showLength(lateBy(job))}` : "on time";
  return [
    ["Job due", job.due !== null && showTime(job.due)],
    ["Deadline", job.deadline !== null && showTime(job.deadline)],
    ["Job ends", job.end !== null && showTime(job.end) + (job.due === null ? "" : `, ${outcome}`)],
  ];
}

function barTip(bar) {
  const job = data.jobs[bar.job];
  const paused = (bar.pauses ?? []).reduce((sum, [since, to]) => sum + to - since, 0);
  const [lead, detail] = {
    operation: ["", "Way"],
    setup: ["Setup for ", "Step"],
    move: ["Move to ", "Places"],
    hold: ["Hold from "],
  }[bar.kind];
  const facts = [
    [detail, bar.detail],
    ["On", bar.on],
    ["Start", showTime(bar.start)],
    ["End", showTime(bar.end)],
    ["Takes", showLength(bar.end - bar.start - paused)],
    ["Paused", paused && showLength(paused)],
    ["Moved", bar.moved],
    ...jobFacts(job),
    ...(bar.faults ?? []).slice(0, 4).map((message) => ["Fault", message]),
  ];
  return [`${lead}${job.name}.${bar.op}`, facts];
}

function rowTip(row, x) {
  if (view.byJob) return [row.name, jobFacts(row)];
  if (x < view.left) return [row.name, [["Load", row.load !== null && `${rowNote(row)} of its open time`]]];
  const time = timeOf(x);
  const closed = row.closed.find(([since, to]) => since <= time && time < to);
  if (closed) return [row.name, [["Closed", closed.map(showTime).join(" to ")]]];
  return (
    row.size && [
      row.name,
      [["In use", [row.used, row.size].map((steps) => showNumber(valueAt(steps, time))).join(" of ")]],
    ]
  );
}

const pointedAt = (event) =>
  event.offsetY < AXIS ? {} : pick(event.offsetX, event.offsetY - AXIS + scroller.scrollTop);

function hover(event) {
  const { band, bar = null } = event ? pointedAt(event) : {};
  const tip = bar ? barTip(bar) : band && rowTip(band.row, event.offsetX);
  if (tip) showTip(event.clientX, event.clientY, ...tip);
  else hideTip();
  if (bar !== view.hovered) redraw();
  view.hovered = bar;
}

/** Runs `action` on an event, and then draws. */
function on(target, type, action, options) {
  target.addEventListener(type, (event) => (action(event), redraw()), options);
}

on(byId("by-resource"), "click", () => showRows(false));
on(byId("by-job"), "click", () => showRows(true));
on(byId("zoom-in"), "click", () => zoom(1 / 2));
on(byId("zoom-out"), "click", () => zoom(2));
on(byId("fit"), "click", () => setSpan(...wholeSpan()));
on(byId("search"), "input", (event) => find(event.target.value));
on(byId("search"), "keydown", (event) => event.key === "Enter" && zoomTo([...(view.found ?? data.bars)]));
on(scroller, "scroll", () => hover(null));
on(canvas, "pointerleave", () => hover(null));
on(canvas, "pointercancel", () => (drag = null));
on(canvas, "dblclick", (event) => {
  const { bar } = pointedAt(event);
  view.followed = bar?.job ?? null;
  if (bar) zoomTo(barsOf(data.jobs[bar.job]));
  else zoom(1 / 2, timeOf(event.offsetX));
});
on(canvas, "pointerdown", (event) => {
  if (event.button !== 0) return;
  drag = { x: event.clientX, y: event.clientY, distance: 0 };
  canvas.setPointerCapture(event.pointerId);
});
on(canvas, "pointerup", (event) => {
  if (drag && drag.distance < 4) {
    const job = pointedAt(event).bar?.job ?? null;
    view.followed = job === view.followed ? null : job;
    hover(event);
  }
  drag = null;
});
canvas.addEventListener("pointermove", (event) => {
  if (!drag) return hover(event);
  const [across, down] = [drag.x - event.clientX, drag.y - event.clientY];
  drag = { x: event.clientX, y: event.clientY, distance: drag.distance + Math.abs(across) + Math.abs(down) };
  pan(across);
  scroller.scrollTop += down;
  hover(null);
  redraw();
});
on(
  canvas,
  "wheel",
  (event) => {
    if (event.ctrlKey || event.metaKey) zoom(Math.exp(clamp(event.deltaY, -60, 60) / 150), timeOf(event.offsetX));
    else if (event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY)) pan(event.deltaX || event.deltaY);
    else return;
    event.preventDefault();
    hover(null);
  },
  { passive: false },
);

const KEYS = {
  "+": () => zoom(1 / 2),
  "=": () => zoom(1 / 2),
  "-": () => zoom(2),
  0: () => setSpan(...wholeSpan()),
  ArrowLeft: () => pan(-120),
  ArrowRight: () => pan(120),
  Escape: () => find(""),
};
on(canvas, "keydown", (event) => {
  if (!KEYS[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  KEYS[event.key]();
});

for (const button of document.querySelectorAll(".find")) {
  on(button, "click", () => {
    find(button.textContent);
    byId("schedule").scrollIntoView({ behavior: "smooth" });
  });
}

addEventListener("beforeprint", () => draw(Math.min(TALLEST_PRINT, parseFloat(byId("extent").style.height)), 0));
addEventListener("afterprint", redraw);
addEventListener("resize", arrange);
setSpan(...wholeSpan());
arrange();
