// Figures are drawn when they come near the screen, and again when a list that they depend on changes.

const figures = new Map();

// `describe` returns a `reading` with either `traces` and a `layout`, or a `table`, or neither if there is nothing
// to show.
function figure(id, lists, describe) {
  if (byId(id)) figures.set(byId(id), { lists, describe, stale: true, near: false });
}

function draw(card) {
  const state = figures.get(card);
  if (!state.stale) return;
  state.stale = false;
  const { traces, layout, table, reading } = state.describe();
  const plot = card.querySelector(".plot");
  card.querySelector(".reading").textContent = reading;
  plot.classList.toggle("plain", !traces);
  if (traces) {
    plot.style.height = `${layout.height}px`;
    const modeBarButtons = [["toImage", "resetScale2d"]];
    Plotly.react(plot, traces, layout, {
      responsive: true,
      displaylogo: false,
      modeBarButtons,
      displayModeBar: !narrow() && "hover",
    });
  } else {
    Plotly.purge(plot);
    plot.style.height = "";
    plot.replaceChildren(table ?? "");
  }
}

function refresh(list) {
  for (const [card, state] of figures) {
    if (!state.lists.includes(list)) continue;
    state.stale = true;
    if (state.near) draw(card);
  }
}

function watchFigures() {
  const observer = new IntersectionObserver(
    (entries) => {
      for (const { target, isIntersecting } of entries) {
        figures.get(target).near = isIntersecting;
        if (isIntersecting) draw(target);
      }
    },
    { rootMargin: "150px" },
  );
  for (const card of figures.keys()) observer.observe(card);
  document.addEventListener("change", (event) => refresh(event.target.id));
  window.addEventListener("beforeprint", () => figures.forEach((_, card) => draw(card)));
}
