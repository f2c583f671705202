// A series' level of mortality through time, with its shocks, and its yearly improvements.

// Shade the years of the shocks that reach the chosen series.
const shockShapes = () =>
  chosenSeries().shockYears.map((year) => ({
    type: "rect",
    x0: year - 0.5,
    x1: year + 0.5,
    yref: "paper",
    y0: 0,
    y1: 1,
    fillcolor: faded(SHOCK, 0.22),
    line: { width: 0 },
    layer: "below",
  }));

const describeShocks = () =>
  chosenSeries().shockYears.length ? ` Shaded years hold a shock: ${chosenSeries().shockYears.join(", ")}.` : "";

figure("level", SERIES, () => {
  const { observed, underlying, forecast, ended, lasting } = chosenSeries().levels;
  const hovertemplate = "%{x}: %{y:.3g}<extra></extra>";
  const trace = (x, y, style, name, more) => line(x, y, style, { name, hovertemplate, ...more });
  const views =
    Math.abs(lasting[0] / ended[0] - 1) > 0.01
      ? [
          trace(future, lasting, { color: SHOCK, width: 1.5, dash: "dash" }, "if it lasts"),
          trace(future, ended, { color: TEAL, width: 1.2, dash: "dot" }, "if it ends"),
        ]
      : [];
  const fitted = years.slice(-underlying.length);
  return {
    traces: [
      trace(fitted, observed.slice(-fitted.length), { color: INK }, "observed", {
        mode: "markers",
        marker: { color: INK, size: 4 },
      }),
      trace(fitted, underlying, { color: INK, width: 1 }, "underlying"),
      trace(future, forecast, { color: TEAL, width: 2.2 }, "forecast"),
      ...views,
    ],
    layout: layout(yearAxis(fitted.length + future.length), axis("Deaths per 1,000", { rangemode: "tozero" }), {
      ...LEGEND,
      shapes: shockShapes(),
    }),
    reading:
      `The death rate over all ages, standardised to the latest population. ` +
      `The model was fitted from ${fitted[0]} on.${describeShocks()}`,
  };
});

figure("improvements", SERIES, () => {
  const { changes, longRun } = chosenSeries();
  const ratios = unpack(changes);
  const z = ages.map((_, age) => ratios.map((row) => 100 * (1 - row[age])));
  const x = [...years, ...future].slice(-ratios.length);
  const hovertemplate = "%{x}, age %{y}: %{z:.2f}%<extra></extra>";
  const imposed = report.longTermRate === null ? "the model’s own" : "set by long_term_rate";
  return {
    traces: [ratioMap(x, ages, z, "Improvement, % a year", { hovertemplate })],
    layout: layout(yearAxis(x.length), ageAxis(), { shapes: [rule("x", last(years) + 0.5)] }),
    reading:
      `Blue: rates fall; orange: they rise. The past is smoothed over a few years, and any shock that the model ` +
      `sets apart is left out. The implied long-run rate at ages ${report.longRunAges.join(" to ")} is ` +
      `${percent(longRun, 2)} a year (${imposed}).`,
  };
});
