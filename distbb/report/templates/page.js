"use strict";

const charts = JSON.parse(document.getElementById("charts").textContent);
const places = new Map(charts.map?.places);

function draw(id, { data, layout }) {
  const isMap = id === "map";
  return Plotly.newPlot(id, data, layout, {
    responsive: true,
    scrollZoom: isMap,
    displaylogo: false,
    displayModeBar: isMap && "hover",
    modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "autoScale2d", "toImage"]],
  });
}

// Centre the map on an element, near enough to tell it from its neighbours.
function show(id) {
  if (!places.has(id)) return false;
  const [x, y] = places.get(id);
  const distances = [...places.values()].map(([u, v]) => Math.hypot(u - x, v - y));
  const others = distances.filter(Boolean).sort((a, b) => a - b);
  const reach = others[Math.min(120, others.length - 1)] ?? 1;
  const text = id.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
  Plotly.relayout("map", {
    "xaxis.range": [x - reach, x + reach],
    "yaxis.range": [y - reach, y + reach],
    annotations: [{ x, y, text, bgcolor: "white", bordercolor: "#1d2733", borderpad: 3, ay: -45 }],
  });
  document.getElementById("map").scrollIntoView({ block: "nearest" });
  return true;
}

function find({ target }) {
  const wanted = target.value.trim().toLowerCase();
  const ids = [...places.keys()];
  const match =
    ids.find((id) => id.toLowerCase() === wanted) ??
    ids.find((id) => id.toLowerCase().includes(wanted));
  target.classList.toggle("missing", wanted !== "" && !show(match));
}

function sortBy(heading) {
  const sign = heading.ariaSort === "ascending" ? -1 : 1;
  for (const other of heading.parentNode.cells) other.ariaSort = null;
  heading.ariaSort = sign > 0 ? "ascending" : "descending";

  const byText = new Intl.Collator(undefined, { numeric: true }).compare;
  const compare = heading.classList.contains("number") ? (a, b) => a - b : byText;
  const cell = (row) => row.cells[heading.cellIndex].textContent;
  const body = heading.closest("table").tBodies[0];
  const rows = [...body.rows].sort((a, b) => sign * compare(cell(a), cell(b)));
  for (const row of rows) body.append(row);
}

document.addEventListener("click", ({ target }) => {
  if (target.matches(".element")) show(target.textContent);
  else if (target.closest("th")) sortBy(target.closest("th"));
});
document.getElementById("find")?.addEventListener("change", find);

const drawn = Object.entries(charts).map(([id, chart]) => chart && draw(id, chart));
Promise.all(drawn).then(() => document.body.classList.add("drawn"));
