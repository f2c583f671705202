// Areas against the whole, and the base forecasts' failure to add up.

offer(
  "image-choice",
  report.images.map((image) => image.name),
);
const chosenImage = () => report.images[choice("image-choice")];

function areaImage(x, z, xaxis, reading) {
  const { areas, count } = chosenImage();
  // Rows are numbered, since Plotly would take an area called 01 or 2020-01 for a number or a date.
  const rows = areas.map((_, row) => row);
  const text = areas.map((area) => x.map(() => plain(area)));
  const ticktext = areas.map((area) => plain([...area].length > 22 ? `${[...area].slice(0, 21).join("")}…` : area));
  const yaxis = axis("", {
    tickvals: rows,
    ticktext,
    autorange: "reversed",
    showgrid: false,
    tickfont: { size: 10.5 },
  });
  const hovertemplate = "%{text}, %{x}: %{z:.3f}<extra></extra>";
  return {
    traces: [ratioMap(x, rows, z, "log(actual / expected deaths)", { text, hovertemplate })],
    layout: layout({ ...xaxis, showgrid: false }, yaxis, {
      height: Math.max(320, 60 + 13 * areas.length),
      plot_bgcolor: GREY,
    }),
    reading: reading + (count > areas.length ? ` Only the ${areas.length} largest of ${amount(count)} are shown.` : ""),
  };
}

figure("image-age", ["image-choice"], () =>
  areaImage(
    ages,
    chosenImage().byAge,
    ageAxis(),
    `Blue: more deaths than at the rates of ${chosenImage().whole}; orange: fewer; grey: no deaths.`,
  ),
);

figure("image-year", ["image-choice"], () => {
  const { areas, overall, byYear } = chosenImage();
  const place = (row) => `${areas[row]} (${compared(overall[row], 1)})`;
  const reading =
    `Over all ages and years, ` +
    `mortality is lowest in ${place(lowest(overall))} and highest in ${place(highest(overall))}.`;
  return areaImage(years, byYear, yearAxis(years.length), reading);
});

offer("gap-choice", report.levels.slice(0, -1));

figure("gaps", ["gap-choice"], () => {
  const level = choice("gap-choice");
  const base = Object.entries(report.gaps.base);
  const traces = base.map(([name, gaps]) =>
    line(future, scaled(gaps[level], 100), variantStyle(name), {
      name: `base of ${name}`,
      hovertemplate: `${name}, %{x}: %{y:.2f}%<extra></extra>`,
    }),
  );
  const left = report.gaps.recommended[level];
  const after = left === null ? "" : left < 1e-9 ? "add up exactly" : `miss by up to ${percent(left, 2)}`;
  return {
    traces,
    layout: layout(yearAxis(future.length), axis("Mean absolute gap (% of the rate)", { rangemode: "tozero" }), LEGEND),
    reading:
      "Each base model’s own forecast at this level, " +
      "against the exposure-weighted mean of its bottom series, before reconciliation." +
      (after && ` The final rates of ${report.recommended} ${after}.`),
  };
});
