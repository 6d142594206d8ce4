// Curves of one column against a varied value or another column. Marker and dashes tell curves apart, as colour does.

const [LEFT, RIGHT, TOP, BOTTOM] = [84, 930, 16, 372];
const OKABE_ITO = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
const DASHES = ["none", "7 4", "2 3", "9 3 2 3"];
const MARKERS = [
  "M-5 0a5 5 0 1 0 10 0a5 5 0 1 0-10 0",
  "M-4.5-4.5h9v9h-9z",
  "M0-6 6 5H-6z",
  "M0-6 6 0 0 6-6 0z",
  "M0 6 6-5H-6z",
];

function svg(name, attributes, ...children) {
  const made = document.createElementNS(byId("curves").namespaceURI, name);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  made.append(...children);
  return made;
}

const label = (text, x, y, anchor = "middle", more = {}) => svg("text", { x, y, "text-anchor": anchor, ...more }, text);

/** What an axis can show: each varied value, and then each column. */
const choices = [
  ...data.varied.map((name) => ({ name, isVaried: true, of: (point) => point.values[name] })),
  ...data.columns.map((name) => ({ name, isVaried: false, of: (point) => point.figures[name] })),
];

/** Values that are all numbers get a scale. Others stand at even steps, in the order given. */
function axisOf(choice, points, from, to) {
  const values = [...new Set(points.map(choice.of))];
  if (!values.every((value) => value !== "" && Number.isFinite(Number(value)))) {
    const at = (value) => from + ((values.indexOf(value) + 0.5) / values.length) * (to - from);
    return { at, ticks: values.map((value) => [value, value]) };
  }
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const margin = (most - least || Math.abs(most) || 1) / 14;
  const [low, high] = [least - margin, most + margin];
  const step = Math.max(roundStep((high - low) / 9), values.every((value) => Number.isInteger(Number(value))) ? 1 : 0);
  const ticks = choice.isVaried && values.length <= 12 ? values.map(Number) : multiplesWithin(low, high, step);
  return {
    at: (value) => from + ((value - low) / (high - low)) * (to - from),
    ticks: ticks.map((tick) => [tick, showNumber(tick)]),
  };
}

const setting = (point, names) => names.map((name) => `${name} = ${point.values[name]}`).join(", ");

/** Against a varied value, points that agree in all the others form a curve. Against a column, none do. */
function curvesOf(points, across) {
  const others = across.isVaried ? data.varied.filter((name) => name !== across.name) : [];
  const curves = new Map();
  for (const point of points) {
    const name = setting(point, others);
    curves.set(name, [...(curves.get(name) ?? []), point]);
  }
  return [...curves].map(([name, members], at) => ({
    name,
    members,
    stroke: {
      stroke: OKABE_ITO[at % OKABE_ITO.length],
      "stroke-dasharray": DASHES[at % DASHES.length],
      "stroke-width": 2,
      fill: "none",
    },
    marker: { d: MARKERS[at % MARKERS.length], fill: OKABE_ITO[at % OKABE_ITO.length], stroke: "#fff" },
  }));
}

function drawPoint(point, curve, x, y, isNamed) {
  const group = svg("g", { class: point.best ? "point best" : "point", transform: `translate(${x} ${y})` });
  group.append(
    svg("circle", { r: 10, fill: "transparent", stroke: point.best ? "#1c2733" : "none" }),
    svg("path", curve.marker),
  );
  const name = isNamed && point.best ? ` ${setting(point, data.varied)}` : "";
  const side = x > (LEFT + RIGHT) / 2 ? -1 : 1;
  if (point.best) group.append(label(`★${name}`, 10 * side, -10, side > 0 ? "start" : "end", { class: "halo" }));
  const facts = [
    ["status", point.status],
    ...Object.entries(point.figures).map(([key, value]) => [key, showNumber(value)]),
  ];
  group.addEventListener("pointermove", (event) =>
    showTip(event.clientX, event.clientY, setting(point, data.varied), facts),
  );
  group.addEventListener("pointerleave", hideTip);
  return group;
}

function legendEntry(curve) {
  const marker = svg("path", { ...curve.marker, transform: "translate(20 7)" });
  return element(
    "li",
    svg("svg", { width: 40, height: 14 }, svg("path", { d: "M0 7h40", ...curve.stroke }), marker),
    curve.name,
  );
}

function drawCurves() {
  const [across, up] = ["across", "up"].map((id) => choices[byId(id).value]);
  const points = data.points.filter((point) => across.of(point) !== undefined && up.of(point) !== undefined);
  const curves = curvesOf(points, across);
  byId("legend").replaceChildren(...curves.filter((curve) => curve.name).map(legendEntry));
  if (!points.length) return byId("curves").replaceChildren();
  const [xs, ys] = [axisOf(across, points, LEFT, RIGHT), axisOf(up, points, BOTTOM, TOP)];
  const place = (point) => [xs.at(across.of(point)), ys.at(up.of(point))];
  const path = (curve) =>
    `M${curve.members
      .map(place)
      .sort(([first], [second]) => first - second)
      .join("L")}`;
  byId("curves").replaceChildren(
    ...xs.ticks.flatMap(([value, text]) => [
      svg("path", { class: "grid", d: `M${xs.at(value)} ${TOP}V${BOTTOM}` }),
      label(text, xs.at(value), BOTTOM + 18),
    ]),
    ...ys.ticks.flatMap(([value, text]) => [
      svg("path", { class: "grid", d: `M${LEFT} ${ys.at(value)}H${RIGHT}` }),
      label(text, LEFT - 8, ys.at(value) + 4, "end"),
    ]),
    svg("path", { class: "axis", fill: "none", d: `M${LEFT} ${TOP}V${BOTTOM}H${RIGHT}` }),
    label(across.name, (LEFT + RIGHT) / 2, BOTTOM + 40, "middle", { "font-weight": 600 }),
    label(up.name, -(TOP + BOTTOM) / 2, 14, "middle", { "font-weight": 600, transform: "rotate(-90)" }),
    ...(across.isVaried ? curves : []).map((curve) => svg("path", { class: "curve", d: path(curve), ...curve.stroke })),
    ...curves.flatMap((curve) =>
      curve.members.map((point) => drawPoint(point, curve, ...place(point), !across.isVaried)),
    ),
  );
}

for (const [at, choice] of choices.entries()) {
  byId("across").append(new Option(choice.name, at));
  if (!choice.isVaried) byId("up").append(new Option(choice.name, at, false, choice.name === data.first));
}
for (const id of ["across", "up"]) byId(id).addEventListener("change", drawCurves);
drawCurves();
