// How each thing looks, in the chart and in its legend. Shape or pattern tells them apart; colour only helps.

const [INK, MUTED, LINE, LATE] = ["#1c2733", "#566372", "#dfe4ea", "#9c1c0b"];
const FONT = '12px system-ui, "Segoe UI", Helvetica, Arial, sans-serif';

function pattern(ground, ink, dots) {
  const tile = Object.assign(element("canvas"), { width: 5, height: 5 });
  const pen = tile.getContext("2d");
  pen.fillStyle = ground;
  pen.fillRect(0, 0, 5, 5);
  pen.fillStyle = ink;
  for (const [x, y] of dots) pen.fillRect(x, y, 1, 1);
  return pen.createPattern(tile, "repeat");
}

const HATCHED = pattern("#f1f3f6", "#8f9ba8", [
  [0, 4],
  [1, 3],
  [2, 2],
  [3, 1],
  [4, 0],
]);
const DOTTED = pattern("#e9ecf0", "#9aa5b1", [[2, 2]]);

function box(pen, fill, x, y, width, height) {
  pen.fillStyle = fill;
  pen.fillRect(x, y, width, height);
}

function trace(pen, points) {
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
}

function polygon(pen, fill, points) {
  trace(pen, points);
  pen.closePath();
  pen.fillStyle = fill;
  pen.fill();
}

function line(pen, colour, points, dashes = [], width = 1) {
  trace(pen, points);
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  pen.setLineDash(dashes);
  pen.stroke();
  pen.setLineDash([]);
  pen.lineWidth = 1;
}

const around = (x, y, w, h) => [
  [x, y],
  [x + w, y],
  [x + w, y + h],
  [x, y + h],
  [x, y],
];

function edgedBox(pen, fill, x, y, w, h) {
  box(pen, fill, x, y, w, h);
  if (w < 5 || h < 5) return;
  pen.strokeStyle = "#1c273366";
  pen.strokeRect(x + 0.5, y + 0.5, w - 1, h - 1);
}

/** Each takes a pen, a box and the job's colour. Those that mark an instant stand at the middle of the box. */
const shapes = {
  operation: (pen, x, y, w, h, colour) => edgedBox(pen, colour, x, y, w, h),
  setup: (pen, x, y, w, h) => edgedBox(pen, w < 5 ? "#9aa5b1" : HATCHED, x, y, w, h),
  move(pen, x, y, w, h, colour) {
    const [neck, top, bottom] = [x + Math.max(0, w - 6), y + h * 0.15, y + h * 0.85];
    polygon(pen, colour, [
      [x, top],
      [neck, top],
      [x + w, y + h / 2],
      [neck, bottom],
      [x, bottom],
    ]);
    pen.strokeStyle = "#1c2733bb";
    pen.stroke();
  },
  hold(pen, x, y, w, h, colour) {
    box(pen, `${colour}55`, x, y, w, h);
    line(pen, INK, around(x + 0.5, y + 0.5, w - 1, h - 1), [4, 2]);
  },
  pause(pen, x, y, w, h) {
    box(pen, "#ffffffd8", x, y, w, h);
    line(
      pen,
      INK,
      [
        [x, y + h / 2],
        [x + w, y + h / 2],
      ],
      [2, 2],
    );
  },
  closed: (pen, x, y, w, h) => box(pen, DOTTED, x, y, w, h),
  "past due": (pen, x, y, w, h) => box(pen, LATE, x, y + h - Math.min(4, h / 3), w, Math.min(4, h / 3)),
  due(pen, x, y, w, h) {
    const [middle, centre] = [x + w / 2, y + h / 2];
    polygon(pen, INK, [
      [middle, centre - 7],
      [middle + 5, centre],
      [middle, centre + 7],
      [middle - 5, centre],
    ]);
    pen.strokeStyle = "#fff";
    pen.stroke();
  },
  deadline: (pen, x, y, w, h) => line(pen, LATE, bracket(x + w / 2, y, h, -5), [], 2),
  release: (pen, x, y, w, h) => line(pen, MUTED, bracket(x + w / 2, y, h, 5), [], 2),
  moved: (pen, x, y) =>
    polygon(pen, INK, [
      [x, y],
      [x + 9, y],
      [x, y + 9],
    ]),
  fault: (pen, x, y, w, h) => line(pen, LATE, around(x + 1, y + 1, w - 2, h - 2), [], 3),
  "in use": (pen, x, y, w, h) => box(pen, "#9db4cc", x, y, w, h),
  size: (pen, x, y, w, h) =>
    line(
      pen,
      INK,
      [
        [x, y + h / 2],
        [x + w, y + h / 2],
      ],
      [5, 3],
    ),
};

const bracket = (x, y, h, reach) => [
  [x + reach, y + 1],
  [x, y + 1],
  [x, y + h - 1],
  [x + reach, y + h - 1],
];

function legendEntry(name) {
  const swatch = Object.assign(element("canvas"), { width: 44, height: 28 });
  swatch.style.width = "22px";
  const pen = swatch.getContext("2d");
  pen.scale(2, 2);
  shapes[name](pen, 0, 0, 22, 14, data.colours[0]);
  return element("li", swatch, name);
}
