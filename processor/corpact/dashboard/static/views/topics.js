// The flow from the inputs to the outputs. Each box has a column and a row, and views.css the grid.

import { withQuery } from "../address.js";
import { h } from "../dom.js";
import * as f from "../format.js";
import { card, empty, muted, table, title } from "../parts.js";

const OUTPUTS = ["changes", "decisions", "levels", "closes", "rejected", "journal", "checkpoints"];
const PLACES = {
  ticks: [0, 1], conflators: [1, 1], prices: [2, 1], actions: [0, 5], ledger: [3, 3],
  ...Object.fromEntries(OUTPUTS.map((name, row) => [name, [4, row]])),
};
// From, to, and the topic whose rate says whether anything moves between them.
const EDGES = [
  ["ticks", "conflators", "ticks"], ["conflators", "prices", "prices"], ["prices", "ledger", "prices"], ["actions", "ledger", "actions"],
  ...OUTPUTS.map((name) => ["ledger", name, name]),
];
const [COLUMN, WIDTH] = [21, 16]; // in hundredths of the diagram

function edge([from, to, topic], rates) {
  const [[left, top], [right, bottom]] = [PLACES[from], PLACES[to]];
  const [start, end] = [left * COLUMN + WIDTH, right * COLUMN];
  const turn = end - (COLUMN - WIDTH) / 2;
  return h(`path.${rates[topic] ? "moving" : ""}`, { d: `M${start} ${top + 0.5}H${turn}V${bottom + 0.5}H${end}` });
}

function box(tag, name, attributes, ...lines) {
  const [column, row] = PLACES[name];
  return h(`${tag}.box.column-${column}.row-${row}.is-${name}`, attributes, lines);
}

export function topics({ topics: rows, topic: chosen, messages, status }) {
  const isHeard = rows.some((row) => row.rate !== null);
  const rates = Object.fromEntries(rows.map((row) => [row.name, row.rate]));
  const topic = (name) => {
    const row = rows.find((each) => each.name === name);
    const rate = row.rate === null ? "rate not known" : `${row.rate < 10 ? f.rate(Number(row.rate.toFixed(1))) : f.whole(row.rate)} a second`;
    return box("a", name, { href: withQuery({ topic: name }), "aria-current": name === chosen && "true" },
      h("strong", name), muted((row.count < 1e6 ? f.whole : f.compact)(row.count)), h("small", rate, row.lag !== null && ` · lag ${f.whole(row.lag)}`));
  };
  const workers = isHeard && status.workers !== null ? f.count(status.workers, "worker") : "workers not known";
  const agent = (name, about) => box("div.agent", name, {}, h("strong", f.sentence(name)), h("small", about));
  return [
    title("Topics", ["Each topic with its count and its rate. Choose one to see its latest messages"]),
    h("section.card", h("div.flow",
      h("svg", { viewBox: `0 0 100 ${OUTPUTS.length}`, preserveAspectRatio: "none", "aria-hidden": "true" },
        [...EDGES].sort((a, b) => Boolean(rates[a[2]]) - Boolean(rates[b[2]])).map((each) => edge(each, rates))),
      topic("ticks"), agent("conflators", workers), topic("prices"), topic("actions"),
      agent("ledger", status.open_day ? `open day ${f.day(status.open_day)}` : "no book yet"), OUTPUTS.map(topic))),
    card(`The latest on ${rows.find((row) => row.name === chosen).topic}`, null,
      !messages?.length ? empty(messages ? "It holds no message." : "They cannot be read just now.") : table("Messages", [
        { name: "Time", cell: (row) => (row.time ? f.clock(row.time) : f.NONE) },
        { name: "Partition", kind: "figure.optional", cell: (row) => row.partition },
        { name: "Offset", kind: "figure", cell: (row) => f.whole(row.offset) },
        { name: "Value", kind: "wide", cell: (row) => (row.value === null ? muted(row.size === null ? "null" : `${f.whole(row.size)} bytes, not text`) : [h("code.value", row.value), row.is_cut && muted(` … ${f.whole(row.size)} bytes in all`)]) },
      ], messages)),
  ];
}
