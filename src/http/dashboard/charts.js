// Line charts and heat maps for dataset previews, drawn again at each width so that their text keeps its size.

import { fill, html, note, svg } from "./dom.js";

/** @typedef {{share: (value: number) => number, ticks: (most: number) => [number, string][]}} Scale */

const HEIGHT = 290;
const COLOURS = 6;
const DAY = 86_400_000;
const RAMP = [
  [240, 246, 232],
  [150, 210, 185],
  [60, 165, 195],
  [35, 95, 170],
  [16, 36, 100],
];

/** @param {number[]} values */
const extent = (values) =>
  values.reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]);

/**
 * @param {Axis} axis
 * @param {number} value
 */
function tickText({ unit }, value, digits = 6) {
  if (unit === "plain") return `${Number(value.toPrecision(digits))}`;
  const style = unit === "percent" ? "percent" : "decimal";
  return value.toLocaleString("en", {
    style,
    maximumSignificantDigits: digits,
    notation: Math.abs(value) >= 1e5 ? "compact" : "standard",
  });
}

/**
 * At most `most` round numbers.
 * @param {number} low
 * @param {number} high
 * @param {number} most
 */
function roundNumbers(low, high, most, leastStep = 0) {
  const least = Math.max((high - low) / most, leastStep);
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * ([1, 2, 5].find((multiple) => multiple * power >= least) ?? 10);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step + 0);
}

/**
 * @param {Axis} axis
 * @param {number[]} values
 * @param {number} margin A share of the range, added at each end.
 * @returns {Scale}
 */
function scale(axis, values, margin) {
  const place = axis.isLogarithmic ? Math.log10 : (/** @type {number} */ value) => value;
  const [least, greatest] = extent(values).map((value) => place(value));
  const isConstant = greatest - least <= 1e-12 * Math.abs(greatest);
  const room = isConstant ? (axis.unit === "date" ? DAY : Math.abs(least) / 10 || 1) : (greatest - least) * margin;
  const [low, high] = [least - room, greatest + room];
  /** @type {Scale["ticks"]} */
  const ticks = (most) => {
    if (axis.unit === "date" && high - low > 1100 * DAY) {
      const years = roundNumbers(new Date(low).getUTCFullYear() + 1, new Date(high).getUTCFullYear(), most, 1);
      return years.map((year) => [Date.UTC(year, 0), `${year}`]);
    }
    if (axis.unit === "date") {
      return roundNumbers(low / DAY, high / DAY, most / 1.5, 1).map((day) => [
        day * DAY,
        new Date(day * DAY).toISOString().slice(0, 10),
      ]);
    }
    const numbers = !axis.isLogarithmic
      ? roundNumbers(low, high, most, axis.unit === "plain" && high - low > 2 ? 1 : 0)
      : high - low > 2
        ? roundNumbers(low, high, most, 1).map((power) => 10 ** power)
        : roundNumbers(10 ** low, 10 ** high, 4);
    return numbers.map((value) => [value, tickText(axis, value)]);
  };
  return { share: (value) => (place(value) - low) / (high - low), ticks };
}

/**
 * @param {string} title
 * @param {Axis[]} axes
 * @param {Scale[]} scales
 * @param {Content} legend
 * @param {(x: (value: number) => number, y: (value: number) => number) => Content} marks
 */
function chart(title, [xAxis, yAxis], [xScale, yScale], legend, marks) {
  const holder = html("div", { class: "drawing" });
  const draw = (/** @type {number} */ width) => {
    const yTicks = yScale.ticks(7);
    const left = 14 + 7 * Math.max(2, ...yTicks.map(([, text]) => text.length));
    const [right, top, bottom] = [width - 16, 8, HEIGHT - (xAxis.label ? 42 : 24)];
    const x = (/** @type {number} */ value) => left + xScale.share(value) * (right - left);
    const y = (/** @type {number} */ value) => bottom - yScale.share(value) * (bottom - top);
    return svg(
      "svg",
      { width, height: HEIGHT, role: "img", "aria-label": title },
      yTicks.map(([value, text]) => [
        svg("path", { class: "rule", d: `M${left - 4} ${y(value)}H${right}` }),
        svg("text", { x: left - 8, y: y(value) + 4, "text-anchor": "end" }, text),
      ]),
      xScale
        .ticks((right - left) / 60)
        .map(([value, text]) => [
          svg("path", { class: "axis", d: `M${x(value)} ${bottom}v4` }),
          svg("text", { x: x(value), y: bottom + 18, "text-anchor": "middle" }, text),
        ]),
      svg("path", { class: "axis", d: `M${left} ${bottom}H${right}` }),
      svg("text", { x: (left + right) / 2, y: HEIGHT - 5, "text-anchor": "middle" }, xAxis.label),
      marks(x, y),
    );
  };
  new ResizeObserver(() => holder.clientWidth > 150 && fill(holder, draw(holder.clientWidth))).observe(holder);
  return html(
    "section",
    { class: "card" },
    html("h2", {}, title),
    note(yAxis.label),
    holder,
    html("div", { class: "legend" }, legend),
  );
}

/**
 * @param {Axis} axis
 * @param {number | null} value
 */
const canShow = (axis, value) => value !== null && (!axis.isLogarithmic || value > 0);

/**
 * Nothing, if there are no points.
 * @param {string} title
 * @param {Axis} xAxis
 * @param {Axis} yAxis
 * @param {Line[]} stated
 */
export function lineChart(title, xAxis, yAxis, stated) {
  const lines = stated
    .map((line, index) => ({
      ...line,
      colour: `colour-${index % COLOURS}`,
      points: line.points.filter(([, y]) => canShow(yAxis, y)),
    }))
    .filter((line) => line.points.length);
  if (!lines.length) return null;
  const all = lines.flatMap((line) => line.points);
  const scales = [
    scale(
      xAxis,
      all.map(([x]) => x),
      0.015,
    ),
    scale(
      yAxis,
      all.map(([, y]) => y),
      0.05,
    ),
  ];
  const legend = lines.map(({ name, colour }) => name && html("span", {}, html("i", { class: colour }), name));
  return chart(title, [xAxis, yAxis], scales, legend, (x, y) =>
    lines.map(({ points, colour, isDots }) => {
      const places = points.map((point) => `${x(point[0]).toFixed(1)} ${y(point[1]).toFixed(1)}`);
      return [
        !isDots && svg("path", { class: `line ${colour}`, d: `M${places.join("L")}` }),
        (isDots || points.length < 20) && svg("path", { class: `dots ${colour}`, d: `M${places.join("h0M")}h0` }),
      ];
    }),
  );
}

/** @param {number} share */
function shade(share) {
  const place = Math.min(Math.max(share, 0), 0.9999) * (RAMP.length - 1);
  const [from, to] = RAMP.slice(Math.floor(place));
  return `rgb(${from.map((part, index) => Math.round(part + (place % 1) * (to[index] - part))).join(" ")})`;
}

/**
 * Cells at whole `x` and `y`. One with no value is left blank.
 * @param {string} title
 * @param {Axis} xAxis
 * @param {Axis} yAxis
 * @param {Axis & {values: number[]}} valueAxis Its colours cover `values`.
 * @param {number[][]} stated
 */
export function heatMap(title, xAxis, yAxis, valueAxis, stated) {
  const cells = stated.filter(([, , value]) => canShow(valueAxis, value));
  if (!cells.length) return null;
  const [[left, right], [bottom, top]] = [0, 1].map((part) => extent(cells.map((cell) => cell[part])));
  const ends = extent(valueAxis.values.filter((value) => canShow(valueAxis, value)));
  const values = scale(valueAxis, ends, 0);
  // One pixel a cell, stretched: tens of thousands of rectangles would be slow.
  const canvas = html("canvas", { width: right - left + 1, height: top - bottom + 1 });
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  for (const [x, y, value] of cells) {
    pen.fillStyle = shade(values.share(value));
    pen.fillRect(x - left, top - y, 1, 1);
  }
  const href = canvas.toDataURL();
  const ramp = Array.from({ length: 24 }, (_, step) =>
    svg("rect", { x: 4 * step, width: 4, height: 10, fill: shade(step / 23) }),
  );
  const [low, high] = ends.map((value) => tickText(valueAxis, value, 2));
  const key = svg("svg", { width: 96, height: 10, "aria-hidden": "true" }, ramp);
  const legend = [html("span", {}, valueAxis.label), html("span", { class: "unbroken" }, low, key, high)];
  const scales = [scale(xAxis, [left - 0.5, right + 0.5], 0), scale(yAxis, [bottom - 0.5, top + 0.5], 0)];
  return chart(title, [xAxis, yAxis], scales, legend, (x, y) => {
    const [width, height] = [x(right + 0.5) - x(left - 0.5), y(bottom - 0.5) - y(top + 0.5)];
    return svg("image", { href, x: x(left - 0.5), y: y(top + 0.5), width, height, preserveAspectRatio: "none" });
  });
}
