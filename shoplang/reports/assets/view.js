// What is in view: which rows, where they lie, which stretch of time, and which bars stand out.

const [AXIS, LANE, PROFILE, PADDING, MOST_LANES] = [hasDates ? 40 : 24, 24, 40, 4, 8];

const view = {
  byJob: !data.resources.some((row) => row.lanes.length),
  from: 0,
  to: 1,
  /** The pixels between which time runs. */
  left: 0,
  right: 1,
  /** Each row that is shown, with its `top`, `height` and `lane` height. */
  bands: [],
  /** The bars that the search found, or null without a search. */
  found: null,
  /** The job that was clicked, and the bar under the pointer. */
  followed: null,
  hovered: null,
};

const xOf = (time) => view.left + ((time - view.from) / (view.to - view.from)) * (view.right - view.left);
const timeOf = (x) => view.from + ((x - view.left) / (view.right - view.left)) * (view.to - view.from);
const lateBy = (job) => (job.due === null || job.end === null ? 0 : Math.max(0, job.end - job.due));
const barsOf = (row) => row.lanes.flat().map((at) => data.bars[at]);
const isDimmed = (bar) => (view.found && !view.found.has(bar)) || (view.followed !== null && bar.job !== view.followed);

/** By job, due dates after the end are in view too, unless they would squeeze the work. */
function wholeSpan() {
  const limit = data.to + (data.to - data.from) / 2;
  const dates = view.byJob ? data.jobs.flatMap((job) => [job.due, job.deadline]) : [];
  const last = [...dates, data.now].reduce((most, time) => (time > most && time <= limit ? time : most), data.to);
  return [data.from, last + (last - data.from) / 100];
}

const isWhole = () => view.to - view.from >= 0.999 * (wholeSpan()[1] - data.from);

function setSpan(from, to) {
  const [first, last] = wholeSpan();
  const length = clamp(to - from, (last - first) / 1e6, last - first);
  view.from = clamp(from, first, last - length);
  view.to = view.from + length;
}

function zoom(factor, centre = (view.from + view.to) / 2) {
  const [first, last] = wholeSpan();
  const allowed = Math.max(factor, (last - first) / 1e6 / (view.to - view.from));
  setSpan(centre - (centre - view.from) * allowed, centre + (view.to - centre) * allowed);
}

function pan(pixels) {
  const shift = timeOf(pixels) - timeOf(0);
  setSpan(view.from + shift, view.to + shift);
}

function zoomTo(bars) {
  if (!bars.length) return;
  const from = bars.reduce((least, bar) => Math.min(least, bar.start), Infinity);
  const to = bars.reduce((most, bar) => Math.max(most, bar.end), -Infinity);
  const margin = (to - from || (view.to - view.from) / 2) / 8;
  setSpan(from - margin, to + margin);
}

/** The whole name of a job or a resource finds just its bars. Else a bar is found if it has all the words. */
function search(query) {
  const named = [...data.jobs, ...data.resources].find((row) => row.name === query.trim());
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  const matches = (bar) => {
    bar.text ??= [`${data.jobs[bar.job].name}.${bar.op}`, bar.on, bar.detail, ...traits(bar)].join(" ").toLowerCase();
    return words.every((word) => bar.text.includes(word));
  };
  view.found = words.length ? new Set(named ? barsOf(named) : data.bars.filter(matches)) : null;
}

function traits(bar) {
  const late = lateBy(data.jobs[bar.job]) > 0;
  return [bar.kind !== "operation" && bar.kind, late && "late", bar.moved && "moved", bar.faults && "fault"].filter(
    Boolean,
  );
}

/** Lays out the rows that have something found, and gives their total height. */
function layOut() {
  const all = view.byJob ? data.jobs : data.resources;
  const rows = view.found ? all.filter((row) => barsOf(row).some((bar) => view.found.has(bar))) : all;
  const full = rows.length > 24 ? LANE - 5 : rows.length > 12 ? LANE : LANE + 4;
  let top = 0;
  view.bands = rows.map((row) => {
    const lanes = Math.max(1, row.lanes.length);
    const lane = full * Math.min(1, MOST_LANES / lanes);
    const band = { row, top, lane, height: Math.round(lanes * lane) + 2 * PADDING - 2 + (row.size ? PROFILE : 0) };
    top += band.height;
    return band;
  });
  return top;
}

/** The first position in `list` at which `isPast` holds, given that it holds from there on. */
function firstWhere(list, isPast) {
  let [low, high] = [0, list.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (isPast(list[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}

const bandFrom = (y) => firstWhere(view.bands, (band) => band.top + band.height > y);
const valueAt = (steps, time) => steps[firstWhere(steps, ([since]) => since > time) - 1]?.[1] ?? 0;

/** The band and the bar at a point, where `y` counts from the first row. A thin bar may be missed by a little. */
function pick(x, y) {
  const band = view.bands[bandFrom(y)];
  if (!band || x < view.left) return { band };
  const lane = band.row.lanes[Math.floor((y - band.top - PADDING) / band.lane)] ?? [];
  const next = firstWhere(lane, (at) => xOf(data.bars[at].start) > x);
  const near = lane.slice(Math.max(0, next - 1), next + 1).map((at) => data.bars[at]);
  const within = (reach) => near.find((bar) => xOf(bar.start) - reach <= x && x <= xOf(bar.end) + reach);
  return { band, bar: within(0) ?? within(3) };
}
