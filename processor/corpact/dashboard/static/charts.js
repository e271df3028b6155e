// Charts, drawn by plotly.js. It reads some markup, so it is given only figures and dates.

import { fill, h } from "./dom.js";

const DAY_MS = 864e5;
let library;

function plotly() {
  library ??= new Promise((resolve, reject) => {
    const script = h("script", { src: "/plotly.min.js" });
    script.onload = () => resolve(window.Plotly);
    script.onerror = () => {
      library = null;
      reject(new Error("The chart library did not load."));
    };
    document.head.append(script);
  });
  return library;
}

/**
 * `lines` are `{name, x, y, steps}`. `marks` are `{x, y, symbol, isMinor, href, tip}`, where `tip`
 * builds the explanation. `ticks` and `figures` are d3 formats, for the axis and for a hover.
 */
export function chart(label, { lines, marks = [], ticks = ",~f", figures = ",.2f", size = "" }) {
  const node = h(`div.chart.${size}`, { role: "img", "aria-label": label });
  node.figure = { lines, marks, ticks, figures };
  return node;
}

export const legend = (...entries) =>
  h("p.legend", entries.filter(Boolean).map(([kind, text]) => h("span", h(`i.${kind}`), text)));

export async function drawCharts(root) {
  const nodes = [...root.querySelectorAll(".chart")];
  if (!nodes.length) return;
  const Plotly = await plotly();
  const style = getComputedStyle(document.body);
  const colour = (name) => style.getPropertyValue(`--${name}`).trim();
  for (const node of nodes.filter((each) => each.isConnected)) {
    const key = JSON.stringify([node.figure, colour("text"), node.clientWidth]);
    if (node.drawn === key) continue;
    const isNew = !node.drawn;
    node.drawn = key;
    await Plotly.react(node, traces(node.figure, colour), layout(node, colour, style.fontFamily), { displayModeBar: false });
    if (isNew) listen(node);
  }
}

/** Let go of the charts that are about to leave the page. */
export function dropCharts(root) {
  hideTip();
  for (const node of root.querySelectorAll(".chart")) window.Plotly?.purge(node);
}

function traces({ lines, marks, figures }, colour) {
  const marked = new Set(marks.map((mark) => mark.x));
  const template = lines.length > 1 ? `%{y:${figures}}` : `%{x|%-d %b %Y}   %{y:${figures}}<extra></extra>`;
  const drawn = lines.map(({ name, x, y, steps }, place) => ({
    name, x, y,
    mode: x.length > 1 ? "lines" : "markers",
    hovertemplate: x.map((day) => (marked.has(day) ? "<extra></extra>" : template)),
    line: { color: colour(`line-${place}`), width: place ? 1.5 : 2, dash: ["solid", "6px,3px", "2px,3px"][place], shape: steps ? "hv" : "linear" },
  })).reverse(); // so that the first lies on top
  const size = marks.length > 60 ? 7 : 11;
  return [...drawn, {
    x: marks.map((mark) => mark.x),
    y: marks.map((mark) => mark.y),
    mode: "markers",
    hoverinfo: "none",
    cliponaxis: false,
    marker: {
      symbol: marks.map((mark) => mark.symbol),
      size: marks.map((mark) => (mark.isMinor ? 7 : size)),
      color: marks.map((mark) => colour(mark.isMinor ? "line-2" : "mark")),
      opacity: 1,
      line: { color: colour("card"), width: 1 },
    },
  }];
}

function layout(node, colour, family) {
  const axis = { fixedrange: true, zeroline: false, gridcolor: colour("rule"), linecolor: colour("edge") };
  const { lines, marks, ticks } = node.figure;
  const days = [lines[0].x[0], lines[0].x.at(-1), ...marks.map((mark) => mark.x)].map(Date.parse);
  const [first, last] = [Math.min(...days), Math.max(...days)];
  const isShort = last - first < 7 * DAY_MS;
  const values = [...lines.flatMap((line) => line.y), ...marks.map((mark) => mark.y)];
  const flat = values[0] > 0 && values.every((value) => value === values[0]);
  return {
    width: node.clientWidth,
    height: node.clientHeight,
    margin: { l: 56, r: 16, t: 8, b: 28 },
    font: { family, size: 12, color: colour("muted") },
    paper_bgcolor: "transparent",
    plot_bgcolor: "transparent",
    showlegend: false,
    legend: { traceorder: "reversed" }, // which a hover follows
    dragmode: false,
    hovermode: lines.length > 1 ? "x unified" : "closest",
    hoverlabel: { bgcolor: colour("card"), bordercolor: colour("edge"), font: { family, color: colour("text") } },
    xaxis: {
      ...axis, type: "date", range: [first - DAY_MS * (first === last), last + DAY_MS * (first === last)], showgrid: false, showline: true, nticks: node.clientWidth < 500 ? 4 : 9,
      dtick: isShort ? DAY_MS : undefined, hoverformat: "%-d %b %Y", spikecolor: colour("edge"), spikethickness: 1, spikedash: "solid",
      tickformatstops: [{ dtickrange: [null, 27 * DAY_MS], value: "%-d %b" }, { dtickrange: [27 * DAY_MS, "M11"], value: "%b %Y" }, { dtickrange: ["M11", null], value: "%Y" }],
    },
    yaxis: { ...axis, range: flat ? [values[0] * 0.98, values[0] * 1.02] : undefined, showline: false, tickformat: ticks, exponentformat: "B", nticks: 6, automargin: true, ticklabelstandoff: 8 },
  };
}

function listen(node) {
  // A mark lies on its line, and the pointer may be given either.
  const markAt = ({ points: [{ curveNumber, pointNumber, x }] }) => {
    const { lines, marks } = node.figure;
    return curveNumber === lines.length ? marks[pointNumber] : marks.find((mark) => mark.x === x);
  };
  node.on("plotly_hover", (hover) => {
    const mark = markAt(hover);
    node.classList.toggle("on-mark", Boolean(mark?.href));
    if (mark) showTip(mark.tip(), hover.event);
    else hideTip();
  });
  node.on("plotly_unhover", () => {
    node.classList.remove("on-mark");
    hideTip();
  });
  node.on("plotly_click", (click) => {
    const href = markAt(click)?.href;
    if (href) node.dispatchEvent(new CustomEvent("go", { bubbles: true, detail: href }));
  });
}

function showTip(content, { clientX, clientY }) {
  const tip = document.getElementById("tip");
  fill(tip, content);
  tip.hidden = false;
  const above = clientY - tip.offsetHeight - 14;
  tip.style.left = `${Math.max(8, Math.min(clientX - tip.offsetWidth / 2, innerWidth - tip.offsetWidth - 24))}px`;
  tip.style.top = `${above > 8 ? above : clientY + 18}px`;
}

export function hideTip() {
  document.getElementById("tip").hidden = true;
}
