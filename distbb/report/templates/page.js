// The page: it unpacks the data, and ties tables, texts and charts to the map.

const byId = (id) => document.getElementById(id);

async function unpacked() {
  const zipped = atob(byId("data").textContent);
  const bytes = new Uint8Array(zipped.length).map((_, k) => zipped.charCodeAt(k));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
}

async function start() {
  const json = await unpacked();
  const tables = {};
  let map;

  function pick(row, leadsTo) {
    map.show(elementsIn(row?.join(" ") ?? ""));
    if (!leadsTo) return;
    tables.outcomes.narrow(row ? leadsTo : null, row?.[0]);
    tables.outcomes.card.scrollIntoView({ block: "nearest" });
  }

  async function draw() {
    document.body.classList.remove("drawn");
    const data = JSON.parse(json.replace(EITHER, byId("gauge").checked ? "$2" : "$1"));
    for (const place of document.querySelectorAll("[data-text]")) {
      place.replaceChildren(...blocks(data.texts[place.dataset.text]));
    }
    for (const [key, table] of Object.entries(data.tables)) {
      (tables[key] ??= new PagedTable(byId(key), pick)).load(table);
    }
    const { map: network, ...charts } = data.charts;
    await (map ??= new NetworkMap(byId("map"), byId("labels"), network)).draw(network);
    for (const [key, chart] of Object.entries(charts)) {
      await new Promise((resume) => setTimeout(resume)); // the page answers while these are drawn
      await Plotly.react(key, chart.data, chart.layout, { responsive: true, displayModeBar: false });
    }
    document.body.classList.add("drawn");
  }

  byId("gauge").onchange = draw;
  byId("whole").onclick = () => map.showAll();
  byId("find").onchange = ({ target }) => target.classList.toggle("missing", !map.find(target.value));
  document.addEventListener("click", ({ target }) => {
    if (!target.matches("[data-text] .element, .cause .element")) return;
    map.show([target.textContent]);
    byId("map").scrollIntoView({ block: "nearest" });
  });
  window.onbeforeprint = () => Object.values(tables).forEach((table) => table.show(0, PRINTED));
  window.onafterprint = () => Object.values(tables).forEach((table) => table.show(0));
  await draw();
}

start();
