// The searchable list of series, and the start.

const searchable = (text) => text.normalize("NFKC").toLowerCase();

function listSeries(indices, selected) {
  const groups = new Map();
  for (const index of indices) {
    const { level, series } = report.series[index];
    if (!groups.has(level)) groups.set(level, Object.assign(document.createElement("optgroup"), { label: level }));
    groups.get(level).append(new Option(series, index));
  }
  byId("series-choice").replaceChildren(...groups.values());
  byId("series-choice").value = selected;
  byId("series-count").textContent = `${indices.length} series`;
}

// Narrow the list to the names that hold every word. An exact name is chosen at once; with no match the list stays.
function searchSeries(query) {
  const wanted = searchable(query.trim());
  const names = report.series.map(({ series }) => searchable(series));
  const found = [...names.keys()].filter((index) => wanted.split(/\s+/).every((word) => names[index].includes(word)));
  if (!found.length) {
    byId("series-count").textContent = "no match";
    return;
  }
  const current = choice("series-choice");
  const selected = found.find((index) => names[index] === wanted) ?? (found.includes(current) ? current : found[0]);
  listSeries(found, selected);
  if (selected !== current) byId("series-choice").dispatchEvent(new Event("change", { bubbles: true }));
}

listSeries([...report.series.keys()], 0);
offerComponents();
byId("series-choice").addEventListener("change", offerComponents);
byId("series-search").addEventListener("input", (event) => searchSeries(event.target.value));
watchFigures();
document.body.dataset.ready = "true";
