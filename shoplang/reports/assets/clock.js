// Times as text, and the ticks of the time axis. Dates are in UTC, which stands for the plant's own clock.

const [MINUTE, HOUR, DAY, WEEK] = [60e3, 3600e3, 86400e3, 7 * 86400e3];
const FIRST_MONDAY = 4 * DAY;
const CLOCK_STEPS = [1e3, 5e3, 15e3, 30e3, MINUTE, 5 * MINUTE, 15 * MINUTE, 30 * MINUTE].concat(
  [1, 2, 3, 6, 12, 24, 48].map((hours) => hours * HOUR),
);
const hasDates = data.startMs !== null;

const toMs = (time) => Math.round(data.startMs + time * data.unitMs);

function dateParts(ms) {
  const [weekday, day, month, year, hour] = new Date(ms).toUTCString().replace(",", "").split(" ");
  return { day: `${weekday} ${Number(day)} ${month}`, month, year, hour: hour.replace(/:00$/, "") };
}

function showLength(length) {
  const minutes = Math.round((length * data.unitMs) / MINUTE);
  const text = `${showNumber(length)} ${data.unit}`;
  if (data.unitMs > MINUTE || minutes < 120) return text;
  const parts = [
    [Math.floor(minutes / 1440), "d"],
    [Math.floor(minutes / 60) % 24, "h"],
    [minutes % 60, "min"],
  ];
  return `${text} (${parts
    .filter(([count]) => count)
    .map((part) => part.join(" "))
    .join(" ")})`;
}

function showTime(time) {
  if (!hasDates) return `${showNumber(time)} ${data.unit}`;
  const { day, year, hour } = dateParts(toMs(time));
  return `${day} ${year}, ${hour}`;
}

/** Ticks at least `least` apart. A tick's `heading` is the day or the month that it lies in. */
function timeTicks(from, to, least) {
  if (!hasDates) {
    return multiplesWithin(from, to, roundStep(least)).map((time) => ({ time, label: showNumber(time) }));
  }
  const leastMs = least * data.unitMs;
  const step = CLOCK_STEPS.find((each) => each >= leastMs) ?? WEEK * Math.ceil(leastMs / WEEK);
  return multiplesWithin(toMs(from) - FIRST_MONDAY, toMs(to) - FIRST_MONDAY, step).map((offset) => {
    const { day, month, year, hour } = dateParts(offset + FIRST_MONDAY);
    const time = (offset + FIRST_MONDAY - data.startMs) / data.unitMs;
    return step < DAY
      ? { time, label: hour, heading: `${day} ${year}` }
      : { time, label: day, heading: `${month} ${year}` };
  });
}
