// A series' past: observed, smoothed and fitted rates, and the parts of a functional fit.

const SERIES = ["series-choice"];
const pastRainbow = (curves, reading) => ({
  traces: rainbow(curves, years),
  layout: layout(ageAxis(), logRateAxis()),
  reading,
});

figure("observed", SERIES, () => {
  const curves = unpack(chosenSeries().observed);
  const gaps = curves.flat().filter((rate) => !rate).length;
  const note = gaps
    ? ` Gaps are cells without deaths or exposure: ${amount(gaps)} of ${amount(years.length * ages.length)}.`
    : "";
  return pastRainbow(curves, `One curve a year, from ${years[0]} in red to ${last(years)} in violet.${note}`);
});

figure("smoothed", SERIES, () => {
  const curves = unpack(chosenSeries().smoothed);
  const change = compared(meanRatio(last(curves), curves[0]));
  return pastRainbow(
    curves,
    `On average over ages, the smoothed rates of ${last(years)} are ${change} those of ${years[0]}.`,
  );
});

figure("fitted", SERIES, () => {
  const { fitted, rSquared, levels } = chosenSeries();
  const start = years.length - levels.underlying.length;
  const fit = rSquared === null ? "" : ` R² against the observed rates is ${rSquared.toFixed(2)}.`;
  return {
    traces: rainbow(unpack(fitted).slice(start), years.slice(start)),
    layout: layout(ageAxis(), logRateAxis()),
    reading: `The base model’s view of the years from ${years[start]} on, before any reconciliation.${fit}`,
  };
});

const TARGETS = ["smoothed", "observed"];
offer("residual-choice", TARGETS);

figure("residuals", [...SERIES, "residual-choice"], () => {
  const target = TARGETS[choice("residual-choice")];
  const shown = years.slice(-chosenSeries().levels.underlying.length);
  const [rates, fitted] = [target, "fitted"].map((name) => unpack(chosenSeries()[name]).slice(-shown.length));
  const z = ages.map((_, age) =>
    shown.map((_, year) => (rates[year][age] ? Math.log(rates[year][age] / fitted[year][age]) : null)),
  );
  const hovertemplate = "%{x}, age %{y}: %{z:.3f}<extra></extra>";
  return {
    traces: [ratioMap(shown, ages, z, `log(${target} / fitted)`, { hovertemplate })],
    layout: layout(yearAxis(years.length), ageAxis(), { plot_bgcolor: GREY }),
    reading:
      `Blue: the ${target} rate is above the fit; orange: below. ` +
      `A diagonal streak would be a cohort effect that the model misses.`,
  };
});

const COMPONENT = [...SERIES, "component-choice"];
const chosenComponent = () => chosenSeries().components[choice("component-choice")];
const offerComponents = () =>
  offer(
    "component-choice",
    (chosenSeries().components ?? []).map((_, index) => `${index + 1}`),
  );
const decomposedLine = () => ({ ...variantStyle(report.decomposed), width: 2.2 });
const HOVER = { hovertemplate: "%{x}: %{y:.3f}<extra></extra>" };

figure("mean", SERIES, () => ({
  traces: [line(ages, chosenSeries().mean, decomposedLine(), HOVER)],
  layout: layout(ageAxis(), axis("Log of deaths per person-year")),
  reading: "The average curve of log rates, which the components shift from year to year.",
}));

figure("component", COMPONENT, () => {
  const { basis } = chosenComponent();
  const peak = ages[highest(basis.map(Math.abs))];
  return {
    traces: [line(ages, basis, decomposedLine(), HOVER)],
    layout: layout(ageAxis(), axis("Change in log rate per unit of score", { zeroline: true, rangemode: "tozero" })),
    reading:
      `Component ${choice("component-choice") + 1} of ` +
      `${chosenSeries().components.length} moves the rate most at age ${ageLabel(peak)}.`,
  };
});

figure("scores", COMPONENT, () => {
  const { scores, forecast, deviation } = chosenComponent();
  const style = decomposedLine();
  const bound = (z) => forecast.map((score, step) => (deviation[step] === null ? null : score + z * deviation[step]));
  return {
    traces: [
      ...band(future, bound(-1.96), bound(1.96), faded(style.color, 0.15), "95%"),
      ...band(future, bound(-1.2816), bound(1.2816), faded(style.color, 0.25), "80%"),
      line(years, scores, { color: INK, width: 1.5 }, { name: "past", ...HOVER }),
      line(future, forecast, style, { name: "forecast", ...HOVER }),
    ],
    layout: layout(yearAxis(years.length + future.length), axis("Score (no unit)")),
    reading:
      `From ${last(scores).toFixed(2)} in ${last(years)} to ${last(forecast).toFixed(2)} in ${last(future)}, ` +
      `with normal 80% and 95% bands.`,
  };
});
