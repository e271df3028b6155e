// Charts, drawn by uPlot. The pointer or the arrow keys read a figure off one.

import { fill, h } from "./dom.js";
import * as f from "./format.js";

const DAY = 86400;
const DASHES = [[], [6, 3], [2, 3]];
const DAY_STEPS = [1, 2, 7, 14, 30, 60, 90, 180, 365, 730, 1825, 3650].map((days) => days * DAY);
const SNAP_PIXELS = 5;
const KEYS = { ArrowLeft: -1, ArrowRight: 1, PageUp: -20, PageDown: 20, Home: -Infinity, End: Infinity };
const FORMATS = { level: f.level, price: f.price, precise: f.precise, whole: f.whole, percent: f.percent, rate: f.rate };

const seconds = (x) => (typeof x === "number" ? x : Date.parse(x) / 1000);
const isoDay = (x) => new Date(x * 1000).toISOString().slice(0, 10);

/**
 * `x` holds dates or, with `isTime`, seconds. `lines` are `{name, y, steps}`, and `format` is a key of FORMATS.
 * `marks` are `{x, y, symbol, href, tip}`, where `tip` builds the explanation.
 */
export function chart(label, { x, lines, marks = [], format = "level", size = "", isTime = false }) {
  const node = h(`div.chart.${size}`, { role: "img", tabindex: 0, "aria-label": `${label} The arrow keys read its figures.` });
  node.figure = { x, lines, marks, format, isTime };
  return node;
}

export const legend = (...entries) =>
  h("p.legend", entries.filter(Boolean).map(([kind, text]) => h("span", h(`i.${kind}`), text)));

const drawn = new Set();

export function drawCharts(root) {
  const style = getComputedStyle(document.body);
  const colour = (name) => style.getPropertyValue(`--${name}`).trim();
  for (const node of drawn) {
    if (node.isConnected) continue;
    node.plot.destroy();
    drawn.delete(node);
    hideTip();
  }
  for (const node of root.querySelectorAll(".chart")) {
    const key = JSON.stringify([node.figure, colour("text"), node.clientWidth]);
    if (node.key === key || !node.clientWidth) continue;
    node.key = key;
    node.plot?.destroy();
    const { x, lines } = node.figure;
    node.plot = new uPlot(options(node, colour, `12px ${style.fontFamily}`), [x.map(seconds), ...lines.map((line) => line.y)], node);
    node.onkeydown = (event) => step(node, event);
    node.onclick = () => follow(node);
    node.onblur = node.onmouseleave = hideTip;
    drawn.add(node);
  }
}

function dateLabels(splits, interval) {
  const label = (iso) => (interval >= 365 * DAY ? iso.slice(0, 4) : interval >= 28 * DAY ? f.day(iso).replace(/^\d+ /, "") : f.day(iso));
  return splits.map((x) => label(isoDay(x)));
}

/** With as many digits as tell one label from the next. */
function figureLabels(splits, interval, format) {
  const largest = Math.max(...splits.map(Math.abs));
  const [unit, suffix] = format === "percent" ? [0.01, "%"] : [[1e12, "T"], [1e9, "B"], [1e6, "M"]].find(([size]) => largest >= size) ?? [1, ""];
  const places = [...Array(13).keys()].find((n) => Math.abs((interval / unit) * 10 ** n - Math.max(1, Math.round((interval / unit) * 10 ** n))) < 1e-6) ?? 12;
  return splits.map((value) => (value / unit).toLocaleString("en-US", { minimumFractionDigits: places, maximumFractionDigits: places }) + suffix);
}

function options(node, colour, font) {
  const { x, lines, format, isTime } = node.figure;
  const axis = { font, stroke: colour("muted"), ticks: { show: false } };
  const padded = (_, low, high) => {
    const room = (high - low) * 0.08 || Math.abs(high) * 0.02 || 1;
    return [low >= 0 ? Math.max(0, low - room) : low - room, high + room];
  };
  return {
    width: node.clientWidth,
    height: node.clientHeight,
    padding: [8, isTime ? 24 : 36, 0, 0],
    legend: { show: false },
    tzDate: isTime ? undefined : (ts) => uPlot.tzDate(new Date(ts * 1000), "Etc/UTC"),
    cursor: { move: (plot, left, top) => [snapped(node, plot, left), top], y: false, drag: { x: false, y: false, click() {} }, points: { size: 7 } },
    scales: { x: { range: (_, low, high) => (x.length === 1 ? [low - (isTime ? 60 : DAY), low + (isTime ? 60 : DAY)] : [low, high]) }, y: { range: padded } },
    axes: [
      {
        ...axis, size: 28, space: 95, grid: { show: false }, border: { show: true, stroke: colour("edge"), width: 1 },
        ...(isTime
          ? { incrs: [1, 5, 15, 30, 60, 300, 900, 1800, 3600, 7200, 21600], values: (_, splits, __, ___, interval) => splits.map((ts) => f.time(ts * 1000).slice(0, interval < 60 ? 8 : 5)) }
          : { incrs: DAY_STEPS, values: (_, splits, __, ___, interval) => dateLabels(splits, interval) }),
      },
      {
        ...axis, space: 36, grid: { stroke: colour("rule"), width: 1 },
        size: (_, labels) => 14 + 7 * Math.max(4, ...(labels ?? []).map((label) => label.length)),
        values: (_, splits, __, ___, interval) => figureLabels(splits, interval, format),
      },
    ],
    series: [{}, ...lines.map(({ steps }, place) => ({
      stroke: colour(`line-${place}`), width: place ? 1.5 : 2, dash: DASHES[place].map((part) => part * devicePixelRatio),
      paths: steps ? uPlot.paths.stepped({ align: 1 }) : undefined, points: { show: x.length === 1 },
    }))],
    hooks: { ready: [(plot) => placeMarks(node, plot)], setCursor: [(plot) => read(node, plot)] },
  };
}

function placeMarks(node, plot) {
  for (const mark of node.figure.marks) {
    const point = h(`i.mark.${mark.symbol}.${node.figure.marks.length > 60 ? "dense" : ""}`);
    point.style.left = `${plot.valToPos(seconds(mark.x), "x")}px`;
    point.style.top = `${plot.valToPos(mark.y, "y")}px`;
    plot.over.append(point);
  }
}

/** The pointer is drawn to a mark that is near, as a day may be under a pixel wide. */
function snapped(node, plot, left) {
  if (left < 0 || node.isStepping) return left;
  const places = node.figure.marks.map((mark) => plot.valToPos(seconds(mark.x), "x")).filter((place) => Math.abs(place - left) <= SNAP_PIXELS);
  return places.sort((a, b) => Math.abs(a - left) - Math.abs(b - left))[0] ?? left;
}

const hrefAt = ({ plot, figure: { x, marks } }) => marks.find((mark) => mark.x === x[plot?.cursor.idx])?.href;

function follow(node) {
  if (hrefAt(node)) dispatchEvent(new CustomEvent("go", { detail: hrefAt(node) }));
}

function read(node, plot) {
  const { x, lines, marks, format, isTime } = node.figure;
  const at = plot.cursor.idx;
  if (at === null || at === undefined) return;
  plot.over.classList.toggle("on-mark", Boolean(hrefAt(node)));
  const { left, top } = plot.over.getBoundingClientRect();
  const tip = document.getElementById("tip");
  fill(tip,
    h("p", h("strong", isTime ? f.time(x[at] * 1000) : f.longDay(x[at]))),
    lines.map(({ name, y }) => h("p.reading", h("span.muted", name), " ", FORMATS[format](y[at]))),
    marks.filter((mark) => mark.x === x[at] && mark.tip).map((mark) => h("div.about", mark.tip())));
  tip.classList.remove("unseen");
  const pointer = left + plot.cursor.left;
  const beside = pointer + 16 + tip.offsetWidth < innerWidth - 8 ? pointer + 16 : pointer - 16 - tip.offsetWidth;
  tip.style.left = `${Math.max(8, beside)}px`;
  tip.style.top = `${Math.max(8, Math.min(top, innerHeight - tip.offsetHeight - 8))}px`;
}

function step(node, event) {
  const { plot, figure: { x, lines } } = node;
  const at = plot.cursor.idx ?? x.length;
  if (event.key === "Enter") follow(node);
  if (!(event.key in KEYS)) return;
  event.preventDefault();
  const next = Math.max(0, Math.min(x.length - 1, at + KEYS[event.key]));
  node.isStepping = true;
  plot.setCursor({ left: plot.valToPos(seconds(x[next]), "x"), top: Math.max(0, plot.valToPos(lines[0].y[next], "y")) });
  node.isStepping = false;
}

export function hideTip() {
  const tip = document.getElementById("tip");
  tip.replaceChildren();
  tip.classList.add("unseen");
}
