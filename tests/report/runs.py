"""The data of the runs that the report's tests share, and a browser's view of a report."""

import pandas as pd

from grouped_mortality.population.simulated import simulate
from tests.kedro_runs import as_table

AREAS = ["東京都", "<b>North</b>", "=1+1", "</script>", "NA", "A/B", "<r>&amp;</r>", "01"]


def awkward_table(path):
    """Eight simulated areas by sex, each with a name that some program would misread."""
    sizes = {"all": {area: 1.0 + index for index, area in enumerate(AREAS)}}
    table = as_table(simulate(3, sizes, years=(1995, 2014)).population)
    table.drop(columns="region").rename(columns={"prefecture": "area"}).to_csv(path, index=False)
    return path


def stored(results, name, **values):
    """The matching rows of a stored table, read without the project's code."""
    path = results / name
    if path.suffix == ".parquet":
        table = pd.read_parquet(path)
    else:
        table = pd.read_csv(path, dtype={"series": str}, keep_default_na=False, na_values=[""]).replace(
            "^'=", "=", regex=True
        )
    for column, value in values.items():
        table = table[table[column] == value]
    return table


class Reader:
    """An open report. `faults` gathers console messages, script errors and requests for anything else."""

    def __init__(self, page, results):
        self.page, self.faults = page, []
        address = (results / "report.html").as_uri()
        page.on("console", lambda message: message.type in ("error", "warning") and self.faults.append(message.text))
        page.on("pageerror", lambda error: self.faults.append(error.stack))
        page.on(
            "request", lambda sent: sent.url.startswith((address, "data:", "blob:")) or self.faults.append(sent.url)
        )
        page.goto(address)
        page.wait_for_selector("body[data-ready]")

    def show(self, figure):
        """Scroll to a figure as a reader would, and wait until it is drawn."""
        self.page.evaluate(
            """id => new Promise(done => {
                const card = document.getElementById(id);
                card.scrollIntoView({block: "center"});
                new IntersectionObserver(([seen]) => seen.isIntersecting && setTimeout(done)).observe(card);
            })""",
            figure,
        )
        return self.page.locator(f"#{figure}")

    def traces(self, figure):
        self.show(figure)
        found = self.page.evaluate(
            "id => document.querySelector(`#${id} .plot`).data.map(({name, x, y, z}) => ({name, x, y, z}))", figure
        )
        return {trace["name"]: trace for trace in found}

    def readings(self):
        """Draw every figure, and return what each says."""
        figures = self.page.eval_on_selector_all("figure", "cards => cards.map(card => card.id)")
        return {figure: self.show(figure).locator(".reading").inner_text() for figure in figures}
