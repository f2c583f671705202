// The distribution of the book's value.

figure("distribution", [], () => {
  if (!report.portfolio)
    return {
      reading: "There is no distribution: the forecast has no sample paths that reach the end of the longest contract.",
    };
  const { centres, trend, total, best, atRisk, middle, paths, partial } = report.portfolio;
  const hovertemplate = "%{x:,.0f}: %{y:.1f}% of paths";
  const marks = [
    [best, "best estimate"],
    [atRisk, "99.5%"],
  ].filter(([value]) => value !== null);
  return {
    traces: [
      {
        type: "bar",
        name: "total risk",
        x: centres,
        y: scaled(total, 100),
        marker: { color: faded(TEAL, 0.45) },
        hovertemplate,
      },
      line(
        centres,
        scaled(trend, 100),
        { color: TEAL, width: 1.5, shape: "hvh" },
        { name: "trend risk alone", hovertemplate },
      ),
    ],
    layout: layout(axis(`Present value${partial}, in the benefits’ currency`), axis("Share of paths (%)"), {
      ...LEGEND,
      bargap: 0.05,
      shapes: marks.map(([value]) => rule("x", value)),
      annotations: marks.map(([x, text]) => ({
        x,
        text,
        yref: "paper",
        y: 1,
        xanchor: "left",
        showarrow: false,
        bgcolor: "#ffffffcc",
      })),
    }),
    reading:
      `The middle 95% of ${amount(paths)} paths value the book${partial} ` +
      `between ${amount(middle[0])} and ${amount(middle[1])}.`,
  };
});
