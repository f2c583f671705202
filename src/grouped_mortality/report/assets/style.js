// Colours and shapes that mean the same in every plot.
//   rainbow: time, from red (earliest) to violet     grey: the past, behind a forecast
//   blue to orange: above to below a reference       teal: the recommended variant; each other has its own colour

const INK = "#1c2733";
const GREY = "#c5cbd3";
const TEAL = "#006d6b";
const SHOCK = "#c2410c";
const OTHERS = [
  "#8d6e63",
  "#7e57c2",
  "#d1495b",
  "#c99700",
  "#e58fb5",
  "#8a9a2b",
  "#4f86c6",
  "#a3238e",
  "#62b36f",
  "#7a2e1d",
  "#b39ddb",
  "#3b3b6d",
];
const DIVERGING = [
  [0, "#b35806"],
  [0.25, "#f5b267"],
  [0.5, "#f7f7f7"],
  [0.75, "#85b6d9"],
  [1, "#1f5fa3"],
];
const narrow = () => window.innerWidth <= 520;

function variantStyle(name) {
  if (name === report.recommended) return { color: TEAL, width: 3.2 };
  const index = report.variants.filter((other) => other !== report.recommended).indexOf(name);
  return { color: OTHERS[index % OTHERS.length], width: 1.5, dash: index < OTHERS.length ? "solid" : "dot" };
}

const faded = (colour, opacity) =>
  colour +
  Math.round(255 * opacity)
    .toString(16)
    .padStart(2, "0");
const rainbowColour = (share) => `hsl(${Math.round(280 * share)}, 78%, 46%)`;
const colourBar = (title) => ({ title: { text: title, side: "right" }, thickness: 10, outlinewidth: 0, xpad: 4 });

const axis = (title, more = {}) => ({
  title: { text: title, standoff: 8 },
  automargin: true,
  gridcolor: "#eceff3",
  zeroline: false,
  ticklabelstandoff: 4,
  ...more,
});
// Years and horizons are whole numbers, however few there are.
const countAxis = (title, count, more = {}) =>
  axis(title, { tickformat: "d", ...(count < 9 && { dtick: 1 }), ...more });
const ageAxis = () => countAxis("Age (years)", ages.length);
const yearAxis = (count) => countAxis("Year", count);
const RATE = "Deaths per person-year";
const logRateAxis = () =>
  axis(`${RATE} (log scale)`, { type: "log", tickformat: "~g", dtick: ages.length > 60 ? 1 : "D2" });
const LEGEND = { showlegend: true, legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" } };

function layout(xaxis, yaxis, more = {}) {
  return {
    xaxis,
    yaxis,
    height: narrow() && more.showlegend ? 380 : 320, // A phone stacks the legend's entries.
    margin: { l: 10, r: 10, t: 10, b: 10 },
    font: { family: getComputedStyle(document.body).fontFamily, size: narrow() ? 11 : 12, color: INK },
    showlegend: false,
    hovermode: "closest",
    dragmode: narrow() ? false : "zoom", // On a phone a drag must scroll the page.
    ...more,
  };
}

const line = (x, y, style, more = {}) => ({
  x,
  y,
  mode: x.length > 1 ? "lines" : "markers",
  line: style,
  marker: { color: style.color },
  ...more,
});

// A filled interval over the points that have one; no trace if none has.
function band(x, lower, upper, colour, name) {
  const held = x.map((_, index) => index).filter((index) => lower[index] != null && upper[index] != null);
  if (!held.length) return [];
  const back = [...held].reverse();
  return [
    {
      x: [...held, ...back].map((index) => x[index]),
      y: [...held.map((index) => lower[index]), ...back.map((index) => upper[index])],
      mode: "lines",
      fill: "toself",
      fillcolor: colour,
      line: { width: held.length > 1 ? 0 : 6, color: colour },
      hoverinfo: "skip",
      name,
    },
  ];
}

// A curve over age for each year, and the bar that tells which colour is which year.
function rainbow(curves, labels) {
  const traces = curves.map((curve, index) =>
    line(
      ages,
      withoutZeros(curve),
      { color: rainbowColour(index / (curves.length - 1 || 1)), width: 1 },
      {
        name: `${labels[index]}`,
        hovertemplate: `${labels[index]}, age %{x}: %{y:.3g}<extra></extra>`,
      },
    ),
  );
  const colorscale = Array.from({ length: 15 }, (_, index) => [index / 14, rainbowColour(index / 14)]);
  const colorbar = { ...colourBar("Year"), tickformat: "d", ...(labels.length < 9 && { dtick: 1 }) };
  const marker = { color: [labels[0]], cmin: labels[0], cmax: last(labels), colorscale, colorbar };
  return [...traces, { x: [null], y: [null], mode: "markers", marker, hoverinfo: "skip" }];
}

// A map of log ratios. The scale ends at the 98th percentile of their size, so that a few wild cells do not bleach it.
function ratioMap(x, y, z, title, more) {
  const sizes = known(z.flat())
    .map(Math.abs)
    .sort((a, b) => a - b);
  const reach = sizes[Math.floor(0.98 * (sizes.length - 1))] || 0.01;
  const scale = { zmin: -reach, zmax: reach, colorscale: DIVERGING, colorbar: colourBar(title) };
  return { type: "heatmap", x, y, z, ...scale, hoverongaps: false, ...more };
}

const rule = (direction, at, more = {}) => ({
  type: "line",
  ...(direction === "x"
    ? { x0: at, x1: at, yref: "paper", y0: 0, y1: 1 }
    : { y0: at, y1: at, xref: "paper", x0: 0, x1: 1 }),
  line: { color: INK, width: 1, dash: "dash" },
  ...more,
});
