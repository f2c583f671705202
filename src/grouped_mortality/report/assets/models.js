// Two models' residuals side by side and on one scale, in which a missed cohort is a diagonal streak.

const RESIDUAL_LISTS = ["cohorts-0-choice", "cohorts-1-choice"].filter(byId);
const chosenResiduals = () => RESIDUAL_LISTS.map((list) => report.residualMaps[choice(list)]);

RESIDUAL_LISTS.forEach((list, side) => {
  offer(
    list,
    report.residualMaps.map(({ name }) => name),
    side,
  );
  figure(`cohorts-${side}`, RESIDUAL_LISTS, () => {
    const { z, cohortShare } = chosenResiduals()[side];
    const both = chosenResiduals().flatMap((map) => map.z);
    const hovertemplate = "%{x}, age %{y}, born about %{text}: %{z:.1f}<extra></extra>";
    const text = ages.map((age) => years.map((year) => year - age));
    return {
      traces: [ratioMap(years, ages, both, "Deviance residual", { z, text, hovertemplate })],
      layout: layout({ ...yearAxis(years.length), showgrid: false }, { ...ageAxis(), showgrid: false }, {
        plot_bgcolor: GREY,
      }),
      reading:
        "Blue: more deaths than fitted; orange: fewer; grey: not fitted. Chance alone seldom passes ±2. " +
        `A diagonal streak is a cohort that the model misses: years of birth hold ${percent(cohortShare)} of the variance.`,
    };
  });
});
