// Users' text enters the page through textContent alone.
function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function draw(holder, chart, zoomable) {
  const buttons = [["zoomIn2d", "zoomOut2d", "resetScale2d", "toImage"]];
  const config = { responsive: true, displaylogo: false, displayModeBar: chart.layout.yaxis.scaleanchor ? true : "hover", scrollZoom: zoomable, modeBarButtons: buttons };
  return Plotly.newPlot(holder, chart.data, chart.layout, config);
}

// With the same decimals all down a column, so that its figures line up.
function figure(value, decimals) {
  return value.toLocaleString("en", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
}

function cellOf(value, decimals) {
  return decimals === null ? element("td", value ?? "") : element("td", value === null ? "" : figure(value, decimals), "number");
}
