// A series' grid of annuity prices.

const grid = report.priceGrid;
offer("price-choice", grid.variant, grid.variant.indexOf(report.recommended));

function priceCell(price, lower, upper) {
  if (price === null) return element("td", "number", "–");
  const interval = lower === null ? "no interval" : `${lower.toFixed(3)} to ${upper.toFixed(3)}`;
  return element("td", "number", element("b", "", price.toFixed(3)), element("small", "", interval));
}

figure("price-grid", [...SERIES, "price-choice"], () => {
  if (!grid.age.length)
    return { reading: "No contract of pricing.ages and pricing.terms lies within the data’s ages." };
  const { series, prices } = chosenSeries();
  const [price, lower, upper] = column(prices, choice("price-choice"));
  const head = element(
    "tr",
    "",
    element("th", "", "Age"),
    ...grid.term.map((term) => element("th", "number", `${term} years`)),
  );
  const rows = grid.age.map((age, row) => {
    const cells = grid.term.map((_, term) => priceCell(price[row][term], lower[row][term], upper[row][term]));
    return element("tr", "", element("td", "", `${age}`), ...cells);
  });
  return {
    table: element(
      "div",
      "scroll",
      element("table", "prices", element("thead", "", head), element("tbody", "", ...rows)),
    ),
    reading:
      `${series}: the price of 1 a year in arrears, with its 95% interval. ` +
      `Age plus term above ${last(ages)} has no price.`,
  };
});
