// The backtest at the chosen level.

const LEVEL = ["level-choice"];
const chosenLevel = () => report.backtest[choice("level-choice")];
offer("level-choice", report.levels, report.levels.length - 1);

byId("level-choice").addEventListener("change", ({ target }) => {
  for (const table of document.querySelectorAll("[data-level]")) table.hidden = table.dataset.level !== target.value;
});

byId("variant-key").append(
  ...report.variants.map((name) => {
    const { color, dash } = variantStyle(name);
    const swatch = element("i", "");
    Object.assign(swatch.style, { color, borderTopStyle: dash === "dot" ? "dotted" : "solid" });
    return element("span", "", swatch, name);
  }),
);

// A line for each variant that has the measure, the recommended one on top. `read` gets their [name, mean] pairs.
function byHorizon(measure, title, read, more = {}) {
  const curves = Object.entries(chosenLevel().accuracy)
    .filter(([, own]) => known(own[measure]).length)
    .sort(([a], [b]) => (a === report.recommended) - (b === report.recommended));
  if (!curves.length) return { reading: "No variant has intervals, so there is nothing to score." };
  const traces = curves.map(([name, own]) =>
    line(own.horizon, scaled(own[measure], 100), variantStyle(name), {
      name,
      hovertemplate: `${name}, %{x}: %{y:.3g}<extra></extra>`,
    }),
  );
  const values = known(traces.flatMap((trace) => trace.y));
  // One variant that explodes would flatten all the others.
  const ceiling = 3 * Math.min(...traces.map((trace) => Math.max(...known(trace.y))));
  const cut = measure !== "coverage" && ceiling > 0 && Math.max(...values) > 2 * ceiling;
  const yaxis = axis(title, measure === "coverage" ? { range: [0, 102] } : cut ? { range: [0, ceiling] } : {});
  const beyond = traces.filter((trace) => cut && Math.max(...known(trace.y)) > ceiling).map((trace) => trace.name);
  return {
    traces,
    layout: layout(countAxis("Horizon (years ahead)", traces[0].x.length), yaxis, more),
    reading:
      read(curves.map(([name, own]) => [name, mean(known(own[measure]))])) +
      (cut ? ` Off the scale: ${beyond.join(", ")}.` : ""),
  };
}

function readLowest(means) {
  const describe = ([name, value]) => `${name} (${(100 * value).toFixed(3)})`;
  const best = means[lowest(column(means, 1))];
  if (means.length === 1) return `Averaged over horizons: ${describe(best)}.`;
  const own = means.find(([name]) => name === report.recommended);
  return (
    `Lowest on average over horizons: ` + `${describe(best)}${own && own !== best ? `, against ${describe(own)}` : ""}.`
  );
}

function readCoverage(means) {
  const own = means.find(([name]) => name === report.recommended);
  const held = own ? `held ${percent(own[1])} of the observed rates, on average over horizons` : "has no intervals";
  return `The dashed line is the aim; ${report.recommended} ${held}.`;
}

for (const measure of ["mafe", "rmsfe", "interval_score"]) {
  figure(measure, LEVEL, () => byHorizon(measure, "Deaths per 100 person-years", readLowest));
}
figure("coverage", LEVEL, () => byHorizon("coverage", "Outcomes held (%)", readCoverage, { shapes: [rule("y", 80)] }));

const NO_CONTRACTS = {
  reading: "No contract could be scored: none of backtest.price_ages has a full term of observed rates.",
};

function variantBars(values, xaxis, more) {
  const { variant } = chosenLevel().prices;
  const marker = { color: variant.map((name) => variantStyle(name).color) };
  const hovertemplate = "%{y}: %{x:.2f}%<extra></extra>";
  const yaxis = axis("", { type: "category", autorange: "reversed", ticksuffix: " " });
  return {
    traces: [{ type: "bar", orientation: "h", y: variant, x: scaled(values, 100), marker, hovertemplate }],
    layout: layout(xaxis, yaxis, {
      height: Math.max(320, 60 + 20 * variant.length),
      bargap: variant.length < 4 ? 0.7 : 0.3,
      ...more,
    }),
  };
}

figure("price-error", LEVEL, () => {
  const { variant, mean_abs_error, bias, contracts } = chosenLevel().prices;
  if (!variant.length) return NO_CONTRACTS;
  const bars = variantBars(mean_abs_error, axis("% of the realised price", { zeroline: true }));
  const marker = { color: "#fff", size: 8, symbol: "diamond", line: { color: INK, width: 1.5 } };
  bars.traces.push({
    y: variant,
    x: scaled(bias, 100),
    mode: "markers",
    marker,
    hovertemplate: "bias %{x:.2f}%<extra></extra>",
  });
  return {
    ...bars,
    reading:
      `Bars are mean absolute errors over ${amount(contracts[0])} contracts. ` +
      `Diamonds are biases: left of zero, prices were too low.`,
  };
});

figure("price-coverage", LEVEL, () => {
  const { variant, coverage } = chosenLevel().prices;
  if (!variant.length) return NO_CONTRACTS;
  if (!known(coverage).length) return { reading: "No variant has price intervals." };
  const own = coverage[variant.indexOf(report.recommended)] ?? null;
  return {
    ...variantBars(coverage, axis("Realised prices held (%)", { range: [0, 102] }), { shapes: [rule("x", 95)] }),
    reading:
      `The dashed line is the aim; ` +
      `${report.recommended} ${own === null ? "has no intervals" : `held ${percent(own)}`}.`,
  };
});

figure("gains", LEVEL, () => {
  const { origin, mafe_gain, price_error_gain } = chosenLevel().gains;
  if (!origin.length || report.baseline === report.recommended)
    return { reading: "No other variant ran as the baseline." };
  const measures = [
    ["MAFE", mafe_gain, faded(TEAL, 0.4)],
    ["price error", price_error_gain, TEAL],
  ].filter(([, gains]) => known(gains).length);
  const hovertemplate = "%{x}: %{y:.1f}%";
  const wins = measures.map(
    ([name, gains]) => `${known(gains).filter((gain) => gain > 0).length} of ${known(gains).length} origins by ${name}`,
  );
  return {
    traces: measures.map(([name, gains, color]) => ({
      type: "bar",
      name,
      x: origin,
      y: scaled(gains, 100),
      marker: { color },
      hovertemplate,
    })),
    layout: layout(
      countAxis("Origin (last year known)", origin.length),
      axis("Baseline’s error saved (%)", { zeroline: true }),
      LEGEND,
    ),
    reading:
      `${report.recommended} beats ${report.baseline} at ${wins.join(", and ")}. ` +
      `Origins share held-out years, so they are not independent.`,
  };
});
