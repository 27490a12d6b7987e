function showTable(holder, { headings, decimals, columns, why }) {
  columns = columns.map((column) => (column.words ? column.at.map((at) => column.words[at] ?? null) : column));
  const [search, reasons] = [holder.querySelector("input"), new Map(why)];
  const isNumber = decimals.map((places) => places !== null);
  const fold = (text) => text.normalize("NFKC").toLowerCase().trim();
  const compareText = new Intl.Collator("en", { numeric: true }).compare;
  const order = columns[0].map((_, row) => row);
  let shown = 15, texts;

  function update() {
    const wanted = fold(search.value);
    let rows = order;
    if (wanted) {
      texts ??= columns[0].map((_, row) => fold(columns.map((column, at) => (isNumber[at] ? "" : column[row])).join("\n")));
      const exact = (row) => texts[row].startsWith(wanted + "\n") || texts[row] === wanted;
      rows = order.filter((row) => texts[row].includes(wanted));
      rows = rows.filter(exact).concat(rows.filter((row) => !exact(row)));
    }
    holder.querySelector("tbody").replaceChildren(...rows.slice(0, shown).map((row) => {
      const line = element("tr");
      line.append(...columns.map((column, at) => cellOf(column[row], decimals[at])));
      return line;
    }));
    const reason = wanted && reasons.get(columns[0][rows[0]]);
    Object.assign(holder.querySelector(".why"), { textContent: reason || "", hidden: !reason });
    holder.querySelector(".count").textContent = `${Math.min(shown, rows.length)} of ${figure(rows.length, 0)} rows`;
    holder.querySelector(".more").hidden = rows.length <= shown;
  }

  function sortBy(at, heading) {
    const direction = heading.ariaSort === "ascending" || (!heading.ariaSort && isNumber[at]) ? -1 : 1;
    const column = columns[at];
    for (const other of heading.parentNode.children) other.ariaSort = null;
    heading.ariaSort = direction > 0 ? "ascending" : "descending";
    order.sort((a, b) => (column[a] === null) - (column[b] === null)
      || direction * (isNumber[at] ? column[a] - column[b] : compareText(column[a], column[b])));
    update();
  }

  holder.querySelector("thead").appendChild(element("tr")).append(...headings.map((text, at) => {
    const heading = element("th", "", isNumber[at] ? "number" : "");
    heading.append(element("button", text));
    heading.onclick = () => sortBy(at, heading);
    return heading;
  }));
  search.oninput = update;
  holder.querySelector(".more").onclick = () => { shown *= 4; update(); };
  update();
}

(async () => {
  const bytes = Uint8Array.from(atob(document.getElementById("data").textContent), (letter) => letter.charCodeAt(0));
  const data = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
  for (const [name, table] of Object.entries(data.tables)) showTable(document.getElementById(name), table);
  for (const [name, chart] of Object.entries(data.charts)) await draw(`chart-${name}`, chart, name === "map");
  if (data.explorer) await explore(data.explorer);
  const refit = (width) => document.querySelectorAll(".js-plotly-plot").forEach((chart) => Plotly.relayout(chart, { width, autosize: !width }));
  window.onbeforeprint = () => refit(680);
  window.onafterprint = () => refit(null);
  document.body.dataset.ready = "yes";
})();
