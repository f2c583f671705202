// The page's data, and small tools for reading it.

const byId = (id) => document.getElementById(id);
const report = JSON.parse(byId("report-data").textContent);
const { years, ages, future } = report;

// (year, age) rates from packing.py's pack_rates. Code 0 is a missing rate, and code 1 a rate of zero.
function unpack({ low, step, width, codes }) {
  const bytes = atob(codes);
  return Array.from({ length: bytes.length / 2 / width }, (_, row) =>
    Array.from({ length: width }, (_, column) => {
      const at = 2 * (row * width + column);
      const code = bytes.charCodeAt(at) + 256 * bytes.charCodeAt(at + 1);
      return code === 0 ? null : code === 1 ? 0 : Math.exp(low + (code - 2) * step);
    }),
  );
}

const choice = (id) => Number(byId(id).value);
const chosenSeries = () => report.series[choice("series-choice")];

const last = (values) => values[values.length - 1];
const known = (values) => values.filter((value) => value !== null);
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const column = (rows, index) => rows.map((row) => row[index]);
const scaled = (values, factor) => values.map((value) => (value === null ? null : value * factor));
const withoutZeros = (rates) => rates.map((rate) => rate || null); // A log scale has no place for them.
const ageLabel = (age) => (age === last(ages) ? `${age}+` : `${age}`);

// The position of the lowest value that is known, or -1.
const lowest = (values) => values.indexOf(Math.min(...known(values)));
const highest = (values) => values.indexOf(Math.max(...known(values)));

const percent = (share, decimals = 0) => `${(100 * share).toFixed(decimals)}%`;
const amount = (value) => Math.round(value).toLocaleString("en");
const compared = (ratio, decimals = 0) => `${percent(Math.abs(ratio - 1), decimals)} ${ratio > 1 ? "above" : "below"}`;

// The geometric mean of one curve divided by another, over the ages at which neither is zero.
const meanRatio = (curve, other) =>
  Math.exp(mean(curve.map((rate, age) => Math.log(rate / other[age])).filter(Number.isFinite)));

// Plotly reads tags and entities in its text, so users' names pass through here on their way into a plot.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

// Fill a list, if the page has it. An option's value is its position.
function offer(id, labels, selected = 0) {
  byId(id)?.replaceChildren(...labels.map((label, index) => new Option(label, index, false, index === selected)));
}
