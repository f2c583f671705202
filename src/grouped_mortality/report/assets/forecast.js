// A series' future on the recommended variant: rates and life expectancy.

const CENTRAL = { color: TEAL, width: 2.2 };
const timeAxis = () => yearAxis(years.length + future.length);

figure("rainbow", SERIES, () => {
  const [past, ahead] = [unpack(chosenSeries().smoothed), unpack(chosenSeries().rate)];
  const behind = past.map((curve) => line(ages, curve, { color: GREY, width: 0.7 }, { hoverinfo: "skip" }));
  const change = compared(meanRatio(last(ahead), last(past)));
  return {
    traces: [...behind, ...rainbow(ahead, future)],
    layout: layout(ageAxis(), logRateAxis()),
    reading:
      `The smoothed past is grey. On average over ages, ` +
      `rates in ${last(future)} are ${change} those of ${last(years)}.`,
  };
});

// Unpacks once, and returns a function from an age's position to its series of each kind of rate.
function ratesByAge() {
  const names = ["observed", "rate", "lower", "upper", "observed_lower", "observed_upper"];
  const tables = names.map((name) => [name, unpack(chosenSeries()[name])]);
  return (age) => Object.fromEntries(tables.map(([name, rows]) => [name, column(rows, age)]));
}

function fanTraces(at, age) {
  const hovertemplate = `%{x}, age ${ageLabel(ages[age])}: %{y:.3g}<extra></extra>`;
  return [
    ...band(future, at.lower, at.upper, faded(TEAL, 0.25), "80% interval"),
    line(
      years,
      at.observed,
      { color: GREY, width: 1 },
      { mode: "lines+markers", marker: { color: INK, size: 3.5 }, name: "observed", hovertemplate },
    ),
    line(future, at.rate, CENTRAL, { name: "forecast", hovertemplate }),
  ];
}

function describeBands(lower) {
  const reach = known(lower).length;
  if (!reach) return `${report.recommended} has no intervals here.`;
  const what = report.intervals === "simulation" ? "the underlying rate" : "the observed rate";
  const end = reach < future.length ? `, and end in ${future[reach - 1]}, where past errors become too few` : "";
  return `Bands are 80% intervals for ${what}${end}.`;
}

figure("fans", SERIES, () => {
  const at = ratesByAge();
  const from = Math.max(
    ages.findIndex((age) => age >= 20),
    0,
  ); // Children's rates cross those of young adults.
  const shown = [...new Set([0, 1, 2, 3, 4].map((step) => from + Math.round((step * (ages.length - 1 - from)) / 4)))];
  const annotations = shown.map((age) => ({
    x: last(future),
    y: Math.log10(last(at(age).rate)),
    text: ageLabel(ages[age]),
    xanchor: "left",
    showarrow: false,
  }));
  return {
    traces: shown.flatMap((age) => fanTraces({ ...at(age), observed: withoutZeros(at(age).observed) }, age)),
    layout: layout(timeAxis(), logRateAxis(), { annotations, shapes: shockShapes() }),
    reading:
      `Dots are observed rates, other than zero, at the ages on the right. ` +
      `${describeBands(at(shown[0]).lower)}${describeShocks()}`,
  };
});

offer("fan-choice", ages.map(ageLabel), ages.includes(80) ? ages.indexOf(80) : ages.length >> 1);

figure("fan", [...SERIES, "fan-choice"], () => {
  const age = choice("fan-choice");
  const at = ratesByAge()(age);
  const noisy = report.intervals === "simulation";
  const outer = noisy
    ? band(future, at.observed_lower, at.observed_upper, faded(INK, 0.12), "with chance in deaths")
    : [];
  const chance = outer.length
    ? " The grey one adds the chance in a year’s deaths, as far as the backtest reaches."
    : "";
  return {
    traces: [...outer, ...fanTraces(at, age)],
    layout: layout(timeAxis(), axis(RATE, { rangemode: "tozero" }), { ...LEGEND, shapes: shockShapes() }),
    reading: describeBands(at.lower) + chance + describeShocks(),
  };
});

offer("life-choice", report.lifeAges.map(String), Math.max(report.lifeAges.indexOf(65), 0));

figure("life", [...SERIES, "life-choice"], () => {
  if (!report.lifeAges.length) return { reading: "None of pricing.ages lies within the life table." };
  const index = choice("life-choice");
  const [period, lower, upper] = column(chosenSeries().periodLife, index);
  const [cohort, least, most] = column(chosenSeries().cohortLife, index);
  const hovertemplate = "%{x}: %{y:.2f} years<extra></extra>";
  const bounded = least !== null && most !== null;
  const error_y = {
    visible: bounded,
    symmetric: false,
    array: [most - cohort],
    arrayminus: [cohort - least],
    thickness: 1.2,
  };
  const marker = { color: TEAL, size: 9, symbol: "diamond" };
  const range = bounded ? `95% interval ${least.toFixed(2)} to ${most.toFixed(2)}` : "no interval";
  return {
    traces: [
      ...band(future, lower, upper, faded(TEAL, 0.18), "95% interval"),
      line(future, period, CENTRAL, { name: "period", hovertemplate }),
      { x: [future[0]], y: [cohort], mode: "markers", marker, error_y, name: "cohort", hovertemplate },
    ],
    layout: layout(yearAxis(future.length), axis("Years of life remaining"), LEGEND),
    reading:
      `A life aged ${report.lifeAges[index]} in ${future[0]} can expect ${cohort.toFixed(2)} more years (${range}); ` +
      `on that year’s rates alone, ${period[0].toFixed(2)}.`,
  };
});
