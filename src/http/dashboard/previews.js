// For each kind of dataset, the picture in which a misreading would show.

import { heatMap, lineChart } from "./charts.js";
import { html, note, table } from "./dom.js";
import { count, title } from "./format.js";

/** @type {Axis} */
const AGE = { label: "Age", unit: "plain" };
/** @type {Axis} */
const YEAR = { label: "Year", unit: "plain" };
/** @type {Axis} */
const DATE = { label: "", unit: "date" };
/** @type {Axis} */
const YIELD = { label: "Yield", unit: "percent" };
/** @type {Axis} */
const IMPROVEMENT = { label: "Yearly improvement", unit: "percent" };

const MOST_PRICES = 4;

/**
 * @param {Row[]} rows
 * @param {string} key
 * @returns {[any, Row[]][]}
 */
function groups(rows, key) {
  const found = new Map();
  for (const row of rows) (found.get(row[key]) ?? found.set(row[key], []).get(row[key])).push(row);
  return [...found];
}

/**
 * @param {Row[]} rows
 * @param {string} x
 * @param {string} y
 * @returns {number[][]}
 */
const points = (rows, x, y) =>
  rows.filter((row) => row[y] !== null).map((row) => [x === "date" ? Date.parse(row.date) : row[x], row[y]]);

/**
 * @param {Row[]} rows
 * @param {string} y
 * @returns {Line[]}
 */
const bySex = (rows, y) =>
  groups(rows, "sex").map(([sex, own]) => ({ name: title(sex ?? ""), points: points(own, "age", y) }));

/**
 * One map for each sex, all on one scale of colours.
 * @param {string} name
 * @param {Row[]} rows
 * @param {string} key
 * @param {Axis} value
 */
function maps(name, rows, key, value) {
  const colours = { ...value, values: rows.map((row) => row[key]) };
  return groups(rows, "sex").map(([sex, own]) =>
    heatMap(
      sex ? `${name}, ${sex}` : name,
      YEAR,
      AGE,
      colours,
      own.map((row) => [row.year, row.age, row[key]]),
    ),
  );
}

/**
 * The first, the last and some evenly between.
 * @template Item
 * @param {Item[]} items
 * @param {number} most
 */
const spread = (items, most) =>
  items.length <= most
    ? items
    : Array.from({ length: most }, (_, at) => items[Math.round((at * (items.length - 1)) / (most - 1))]);

/** @type {Record<string, ((rows: Row[]) => Content) | undefined>} */
export const previews = {
  mortality: (rows) =>
    maps("Death rates", rows, "mx", { label: "Central death rate", unit: "number", isLogarithmic: true }),

  life_table(rows) {
    const select = bySex(
      rows.filter((row) => row.duration === 0),
      "qx",
    );
    const lines = [
      ...bySex(
        rows.filter((row) => row.duration === null),
        "qx",
      ),
      ...select.map((line) => ({ ...line, name: `${line.name} at issue (select)` })),
    ];
    return lineChart(
      "Probability of dying within a year",
      AGE,
      { label: "Logarithmic scale", unit: "number", isLogarithmic: true },
      lines,
    );
  },

  improvement_scale: (rows) =>
    rows[0].year === null
      ? lineChart("Mortality improvement", AGE, IMPROVEMENT, bySex(rows, "rate"))
      : maps("Mortality improvement", rows, "rate", IMPROVEMENT),

  market(rows) {
    const yields = rows.filter((row) => row.tenor !== null && row.value !== null);
    const curves = spread(groups(yields, "date"), 3)
      .reverse()
      .map(([name, own]) => ({ name, points: points(own, "tenor", "value").sort((a, b) => a[0] - b[0]) }));
    const tenors = groups(yields, "series").sort((a, b) => a[1][0].tenor - b[1][0].tenor);
    const history = spread(tenors, 4).map(([name, own]) => ({ name, points: points(own, "date", "value") }));
    const prices = groups(
      rows.filter((row) => row.tenor === null),
      "series",
    ).slice(0, MOST_PRICES);
    return [
      tenors.length > 1 && lineChart("Yield curve", { label: "Tenor in years", unit: "plain" }, YIELD, curves),
      (curves.length > 1 || tenors.length === 1) && lineChart("Yields over time", DATE, YIELD, history),
      prices.map(([name, own]) =>
        lineChart(name, DATE, { label: "Level", unit: "number" }, [{ name: "", points: points(own, "date", "value") }]),
      ),
    ];
  },

  holdings(rows) {
    const value = (/** @type {Row[]} */ own) =>
      count(Math.round(own.reduce((sum, row) => sum + (row.market_value ?? 0), 0)));
    const kinds = rows.map((row) => ({ ...row, kind: [row.sector, row.asset].filter(Boolean).join(" ") }));
    const totals = groups(kinds, "kind").map(([kind, own]) => [
      title(kind),
      count(own.length),
      value(own),
      value(own.filter((row) => row.foreign)),
      value(own.filter((row) => row.rating === "unrated")),
    ]);
    const bonds = groups(
      rows.filter((row) => row.asset === "bond"),
      "sector",
    ).map(([sector, own]) => ({ name: title(sector), points: points(own, "maturity", "coupon"), isDots: true }));
    const [years, coupon] = [
      { ...YEAR, label: "Years to maturity" },
      { ...YIELD, label: "Coupon" },
    ];
    return [
      html(
        "section",
        { class: "card whole" },
        html("h2", {}, "Market value by class"),
        table(["Class", "Holdings#", "Market value#", "Foreign#", "Unrated#"], totals),
      ),
      bonds.length > 0 && lineChart("Bonds by maturity and coupon", years, coupon, bonds),
    ];
  },

  settlements(rows) {
    const dots = (/** @type {string} */ key) => bySex(rows, key).map((line) => ({ ...line, isDots: true }));
    return [
      lineChart("Death benefit by age", AGE, { label: "Amount", unit: "number" }, dots("death_benefit")),
      lineChart("Life expectancy by age", AGE, { label: "Months", unit: "number" }, dots("life_expectancy_months")),
    ];
  },
};

/** @param {NonNullable<Dataset["summary"]["bands"]>} bands */
export function bookPreview(bands) {
  const ages = [...new Set(bands.map((band) => band.first_age))].sort((a, b) => a - b);
  const largest = Math.max(...bands.map((band) => band.policies));
  /**
   * @param {Row[]} own
   * @param {string} key
   */
  const sum = (own, key) => count(Math.round(own.reduce((total, band) => total + band[key], 0)));
  const rows = groups(bands, "product").map(([product, own]) => {
    const cells = ages.map((age) => {
      const policies = own.find((band) => band.first_age === age)?.policies;
      return policies
        ? html("span", { class: `shade shade-${Math.ceil((4 * policies) / largest)}` }, count(policies))
        : "";
    });
    return [title(product), ...cells, sum(own, "policies"), sum(own, "benefit")];
  });
  return html(
    "section",
    { class: "card whole book" },
    html("h2", {}, "Policies by product and age"),
    table(["Product", ...ages.map((age) => `${age}–${age + 9}#`), "All ages#", "Total benefit#"], rows),
    note(`${sum(bands, "policies")} policies in all, counting each row by its count.`),
  );
}
