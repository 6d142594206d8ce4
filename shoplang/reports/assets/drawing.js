// Draws the rows in view, and nothing of the others: that keeps a large plan smooth.

const textWidths = new Map();

function textWidth(pen, text) {
  if (!textWidths.has(text)) textWidths.set(text, pen.measureText(text).width);
  return textWidths.get(text);
}

function write(pen, text, x, y, colour = INK, align = "left") {
  pen.fillStyle = colour;
  pen.textAlign = align;
  pen.fillText(text, x, y);
}

function shortened(pen, text, width) {
  const share = width / textWidth(pen, text);
  return share >= 1 ? text : `${text.slice(0, Math.max(1, Math.floor(text.length * share) - 2))}…`;
}

/** The x and the width of a stretch of time, cut to what is in view, and at least a pixel wide. */
function extent(start, end) {
  const left = Math.round(Math.max(xOf(start), view.left - 9));
  return [left, Math.max(1, Math.round(Math.min(xOf(end), view.right + 20)) - left)];
}

function drawStretch(pen, shape, start, end, y, height, colour) {
  if (end < view.from || start > view.to) return;
  const [x, width] = extent(start, end);
  shapes[shape](pen, x, y, width, height, colour);
}

/** What a bar may say, the longest first. */
function labelsOf(bar) {
  const job = data.jobs[bar.job].name;
  const index = job.match(/\[(.*)\]$/)?.[1] ?? job;
  if (bar.kind === "setup") return view.byJob ? [bar.detail] : [`${bar.detail} for ${job}`, bar.detail];
  if (bar.kind === "move") return view.byJob ? [bar.detail] : [`${job} ${bar.detail}`, job, index];
  if (bar.kind === "hold") return view.byJob ? [`holds ${bar.on ?? "nothing"}`] : [job, index];
  if (view.byJob) return bar.on ? [`${bar.op} on ${bar.on}`, bar.op] : [bar.op];
  return [`${job} ${bar.op}`, `${index} ${bar.op}`, index];
}

/** The label stands in the longest stretch of work that is in view. */
function drawLabel(pen, bar, y, height) {
  const edges = [bar.start, ...(bar.pauses ?? []).flat(), bar.end].map((time) =>
    clamp(xOf(time), view.left, view.right),
  );
  let [x, room] = [0, 0];
  for (let at = 0; at < edges.length; at += 2) {
    if (edges[at + 1] - edges[at] > room) [x, room] = [edges[at], edges[at + 1] - edges[at]];
  }
  const label = labelsOf(bar).find((text) => textWidth(pen, text) + 5 <= room);
  if (!label) return;
  const width = textWidth(pen, label);
  if (bar.kind === "setup") box(pen, "#f1f3f6", x + (room - width) / 2 - 1, y + height / 2 - 6, width + 2, 12);
  write(pen, label, x + room / 2, y + height / 2 + 0.5, INK, "center");
}

function drawBar(pen, bar, y, height) {
  const [x, width] = extent(bar.start, bar.end);
  const { due } = data.jobs[bar.job];
  const alpha = isDimmed(bar) ? 0.16 : 1;
  if (pen.globalAlpha !== alpha) pen.globalAlpha = alpha;
  shapes[bar.kind](pen, x, y, width, height, data.colours[bar.job % data.colours.length]);
  bar.pauses?.forEach(([since, to]) => drawStretch(pen, "pause", since, to, y, height));
  if (!view.byJob && bar.kind === "operation" && due !== null && bar.end > due) {
    drawStretch(pen, "past due", Math.max(due, bar.start), bar.end, y, height);
  }
  if (bar.moved) shapes.moved(pen, x, y);
  if (bar.faults) shapes.fault(pen, x, y, width, height);
  if (width > 12 && height > 12) drawLabel(pen, bar, y, height);
  if (bar.job === view.hovered?.job) line(pen, INK, around(x, y, width, height), [], bar === view.hovered ? 2.5 : 1.3);
}

function drawLane(pen, lane, y, height) {
  const first = Math.max(0, firstWhere(lane, (at) => data.bars[at].start >= view.from) - 1);
  for (let next = first; next < lane.length && data.bars[lane[next]].start <= view.to; next++) {
    drawBar(pen, data.bars[lane[next]], y, height);
  }
  pen.globalAlpha = 1;
}

const peakOf = (steps) => steps.reduce((most, [, value]) => Math.max(most, value), 0);

/** A pool's units in use, against its size. */
function drawProfile(pen, row, floor) {
  row.peak ??= Math.max(peakOf(row.size), peakOf(row.used)) || 1;
  const outline = (steps) => {
    const yOf = (value) => Math.round(floor - ((PROFILE - 10) * value) / row.peak) + 0.5;
    const [first, last] = [view.from, view.to].map((time) => firstWhere(steps, ([since]) => since > time));
    const points = [[view.left, yOf(valueAt(steps, view.from))]];
    for (const [time, value] of steps.slice(first, last))
      points.push([xOf(time), points.at(-1)[1]], [xOf(time), yOf(value)]);
    return [...points, [Math.min(view.right, xOf(data.to)), points.at(-1)[1]]];
  };
  polygon(pen, "#9db4cc", [[view.left, floor + 0.5], ...outline(row.used), [view.right, floor + 0.5]]);
  line(pen, INK, outline(row.size), [5, 3]);
}

function drawDates(pen, job, y, height) {
  if (lateBy(job)) drawStretch(pen, "past due", job.due, job.end, y, height);
  for (const name of ["release", "deadline", "due"]) {
    if (job[name] !== null) shapes[name](pen, xOf(job[name]), y + 2, 0, height - 4);
  }
}

function drawBand(pen, { row, lane, height }, y) {
  row.lanes.forEach((bars, at) => drawLane(pen, bars, y + PADDING + at * lane, lane > 6 ? lane - 2 : lane));
  if (row.size) drawProfile(pen, row, y + height - 3);
  if (view.byJob) drawDates(pen, row, y, height);
}

function rowNote(row) {
  if (!view.byJob) return row.load === null ? "" : `${Math.round(100 * row.load)}%`;
  return row.end === null ? "left out" : lateBy(row) ? "late" : "";
}

function drawName(pen, { row, height, lane }, y) {
  const [middle, note] = [y + PADDING + Math.max(lane, 18) / 2, rowNote(row)];
  write(pen, shortened(pen, row.name, view.left - textWidth(pen, note) - 18), 2, middle);
  write(pen, note, view.left - 8, middle, view.byJob ? LATE : MUTED, "right");
  if (row.size)
    write(pen, `size ${showNumber(peakOf(row.size))}`, view.left - 8, y + height - PROFILE / 2 + 2, MUTED, "right");
}

function drawAxis(pen, ticks, width) {
  box(pen, "#fff", 0, 0, width, AXIS);
  box(pen, "#b5bfca", 0, AXIS - 1, width, 1);
  if (!hasDates) write(pen, `time in ${data.unit}`, 2, AXIS - 11, MUTED);
  let free = 0;
  ticks.forEach((tick, at) => {
    const x = xOf(tick.time);
    if (x + textWidth(pen, tick.label) / 2 < width) write(pen, tick.label, x, AXIS - 11, MUTED, "center");
    if (!tick.heading || tick.heading === ticks[at - 1]?.heading) return;
    const left = Math.max(free, at ? x - textWidth(pen, tick.label) / 2 : 2);
    write(pen, tick.heading, left, 10);
    free = left + textWidth(pen, tick.heading) + 12;
  });
}

function drawNow(pen, height) {
  if (data.now === null || data.now < view.from || data.now > view.to) return;
  const x = Math.round(xOf(data.now));
  box(pen, INK, x - 1, AXIS - 4, 2, height);
  box(pen, INK, x - 17, AXIS - 19, 34, 16);
  write(pen, "now", x, AXIS - 11, "#fff", "center");
}

/** By resource, the due date of the job that is followed or pointed at runs through all rows. */
function drawDueLine(pen, height) {
  const due = data.jobs[view.followed ?? view.hovered?.job]?.due ?? null;
  if (view.byJob || due === null || due < view.from || due > view.to) return;
  line(
    pen,
    LATE,
    [
      [xOf(due), AXIS],
      [xOf(due), height],
    ],
    [6, 3],
    1.5,
  );
  shapes.due(pen, xOf(due), AXIS - 7, 0, 14);
}

function drawChart(pen, width, height, scrolled) {
  const shown = view.bands.slice(bandFrom(scrolled), bandFrom(scrolled + height - AXIS) + 1);
  const each = (draw) => shown.forEach((band) => draw(band, AXIS + band.top - scrolled));
  const ticks = timeTicks(view.from, view.to, timeOf(84) - timeOf(0));
  pen.font = FONT;
  pen.textBaseline = "middle";
  box(pen, "#fff", 0, 0, width, height);
  each((band, y) => band.row.closed?.forEach(([since, to]) => drawStretch(pen, "closed", since, to, y, band.height)));
  for (const tick of ticks) box(pen, "#1c273314", Math.round(xOf(tick.time)), AXIS, 1, height);
  each((band, y) => drawBand(pen, band, y));
  box(pen, "#fff", 0, 0, view.left, height);
  each((band, y) => {
    drawName(pen, band, y);
    box(pen, LINE, 0, y + band.height - 1, width, 1);
  });
  drawAxis(pen, ticks, width);
  drawDueLine(pen, height);
  drawNow(pen, height);
}
