// The book's expected payments, and its own experience.

offer(
  "cash-flow-part",
  report.cashFlows.parts.map(({ name }) => name),
);
figure("cash-flows", ["cash-flow-part"], () => {
  const { years, parts } = report.cashFlows;
  const { name, expected, present_value, lower, upper } = parts[choice("cash-flow-part")];
  const sum = (values) => amount(mean(values) * values.length);
  const hovertemplate = "%{x}: %{y:,.0f}";
  return {
    traces: [
      ...band(years, lower, upper, faded(TEAL, 0.25), "95% of paths"),
      line(years, expected, { color: TEAL, width: 2 }, { name: "expected", hovertemplate }),
      line(years, present_value, { color: INK, width: 1.5, dash: "dot" }, { name: "present value", hovertemplate }),
    ],
    layout: layout(yearAxis(years.length), axis("Payments in the year", { rangemode: "tozero" }), {
      ...LEGEND,
      height: narrow() ? 380 : 460,
    }),
    reading:
      `The payments of ${name} come to ${sum(expected)}, and are worth ${sum(present_value)}. ` +
      (known(lower).length ? "The band shows trend risk alone." : "There are no paths to give a band."),
  };
});

offer("experience-by", Object.keys(report.experience));
figure("experience", ["experience-by"], () => {
  const [by, weights] = Object.entries(report.experience)[choice("experience-by")];
  return {
    traces: weights.map(({ weight, labels, ratio, lower, upper }, index) => ({
      name: `by ${weight}`,
      x: labels.map(plain),
      y: ratio,
      mode: "markers",
      offsetgroup: weight,
      marker: { color: [TEAL, SHOCK][index] },
      error_y: {
        array: upper.map((bound, place) => bound - ratio[place]),
        arrayminus: lower.map((bound, place) => ratio[place] - bound),
        thickness: 1,
        width: 2,
      },
      hovertemplate: "%{x}: %{y:.3f}",
    })),
    layout: layout(
      axis(plain(by), { type: "category" }),
      // A cell with few deaths has an interval so wide that it would flatten the rest.
      axis("Actual over expected", { rangemode: "tozero", autorangeoptions: { clipmax: 3 } }),
      { ...LEGEND, scattermode: "group", scattergap: 0.7, shapes: [rule("y", 1)] },
    ),
    reading: "Each bar is a 95% interval. If no one level passes through nearly all of them, one multiplier is too few.",
  };
});
