// The indexes as a tree of families, and what the open does to each.

import { here, withQuery } from "../address.js";
import { h } from "../dom.js";
import * as f from "../format.js";
import { actionLink, badge, bases, dateField, empty, indexLink, joined, link, muted, searchForm, table, textField, title } from "../parts.js";

const UNFOLDED_MAX = 40; // a longer tree starts folded

const inBp = (name, key, signed, kind = "") => ({
  name: [name, h("small", " bp")],
  kind: `figure.${kind}`,
  cell: ({ index: id, next_open: open }) => {
    if (!open?.[key]) return muted(open ? "0" : f.NONE);
    return signed ? link("divisor", { id, basis: "published" }, f.bp(open[key], true)) : f.bp(open[key]);
  },
});
const atOpen = (kind) => [inBp("Divisor", "divisor_bp", true, kind), inBp("Turnover", "turnover_bp", false, kind), inBp("Dividends", "dividends_bp", false, kind)];

function because({ next_open: open }) {
  if (!open?.changes) return null;
  const { total, rows } = open.actions;
  const members = joined([open.added > 0 && `${f.whole(open.added)} in`, open.removed > 0 && `${f.whole(open.removed)} out`]);
  const actions = total > rows.length ? f.count(total, "action") : joined(rows.map(actionLink));
  return joined([members.length > 0 && members, total > 0 && actions], " · ");
}

export const nextOpenTable = (rows) => table("The open, by index", [
  { name: "Index", kind: "text", cell: (row) => [indexLink(row.index), h("small.under", because(row))] },
  { name: "Last close", kind: "figure.optional", cell: (row) => [f.level(row.level), h("small.under", f.move(row.move))] },
  ...atOpen(),
], rows);

/** The rows to show: those that a search finds with their parents, or else those under open parents. */
function visible(rows, opened) {
  const wanted = here().query.q?.trim().toLowerCase();
  const shown = new Set();
  if (wanted) {
    const isFound = (row) => shown.has(row.index) || `${row.index} ${row.name ?? ""}`.toLowerCase().includes(wanted);
    for (const row of rows.toReversed()) if (isFound(row)) shown.add(row.index).add(row.parent);
  } else {
    for (const row of rows) if (!row.parent || (shown.has(row.parent) && opened.has(row.parent))) shown.add(row.index);
  }
  return rows.filter((row) => shown.has(row.index));
}

export function indexes({ indexes: rows, date, basis, status }) {
  const { query } = here();
  const children = Map.groupBy(rows, (row) => row.parent);
  const opened = new Set(query.open?.split(",") ?? (rows.length > UNFOLDED_MAX ? [] : rows.map((row) => row.index).filter((id) => children.has(id))));
  const isLast = date === status.last_close;

  function name(row) {
    const below = !query.q && children.get(row.index)?.length;
    const isOpen = opened.has(row.index);
    const others = isOpen ? [...opened].filter((id) => id !== row.index) : [...opened, row.index];
    const fold = { href: withQuery({ open: others.join(",") || "," }), "aria-expanded": String(isOpen), "aria-label": `The ${f.count(below, "index", "indexes")} cut from ${row.index}` };
    return h("span.branch", Array.from({ length: row.depth }, () => h("i")), below ? h("a.fold", fold) : h("i"),
      h("span", isLast ? indexLink(row.index) : link("constituents", { id: row.index, date, basis }, row.index), muted(` ${row.currency}`),
        below && !isOpen ? muted(` · ${f.whole(below)} more`) : null, row.revision > 0 && [" ", badge("revised", "wait")], row.name && h("small.under", row.name)));
  }

  const state = (row) => (row.date === date ? null : muted(row.date ? `Ended ${f.day(row.date)}` : `Starts ${f.day(row.start)}`));
  const shown = visible(rows, opened);
  return [
    title("Indexes", [`${f.count(rows.length, "index", "indexes")} at the close of ${f.longDay(date)}, as ${basis}`], bases(basis)),
    h("section.card", searchForm(["basis"], textField("q", "Id or name"), dateField("date", "Close of", status.last_close)),
      shown.length === 0 ? empty("No index matches.") : table("Indexes", [
        { name: "Index", cell: name },
        isLast && { name: "Members", kind: "figure.optional", cell: (row) => f.whole(row.members) },
        { name: "Level", kind: "figure", cell: (row) => f.level(row.level) },
        { name: "Day", kind: "figure", cell: (row) => f.move(row.move) },
        { name: "Total return", kind: "figure.optional", cell: (row) => f.level(row.total_return) },
        rows.some((row) => row.net_return !== null) && { name: "Net return", kind: "figure.optional", cell: (row) => f.level(row.net_return) },
        ...(isLast ? atOpen("optional") : [{ name: "Divisor", kind: "figure.optional", cell: (row) => f.precise(row.divisor) }]),
        { name: isLast ? `At the open of ${f.shortDay(status.open_day)}` : "State", kind: "optional.text", cell: (row) => state(row) ?? because(row) ?? muted(isLast ? (row.next_open ? "No change" : "Ends") : "Running") },
      ], shown)),
  ];
}
