import { h } from "../dom.js";
import * as f from "../format.js";
import { actionLink, card, empty, joined, muted, pager, spans, table, title } from "../parts.js";

const ON_ACTIONS = ["override", "restatement", "amendment"];
const side = (value) => (typeof value === "number" ? f.price(value) : value ?? f.NONE);
const change = ({ before, after }) => (before === null ? (after === null ? null : side(after)) : `${side(before)} → ${side(after)}`);

export const audit = ({ entries, period }) => [
  title("Audit trail", ["What people did to the book, the latest first"]),
  card(`${f.day(period.from)} to ${f.day(period.to)}`, spans(period),
    entries.total === 0 ? empty("Nobody changed anything in this period.") : table("Audit trail", [
      { name: "Day", kind: "day", cell: (row) => [f.day(row.date), row.time && h("small.under", `${row.time.slice(11, 19)} UTC`)] },
      { name: "What", cell: (row) => [ON_ACTIONS.includes(row.kind) ? actionLink(row.subject) : h("span.id", row.subject), h("small.under", f.sentence(row.kind))] },
      { name: "By", kind: "text.optional", cell: (row) => row.by ?? muted("Not signed") },
      { name: "Change", kind: "text.holder.optional", cell: change },
      { name: "Note", kind: "wide", cell: (row) => [row.note, h("small.under.narrow", joined([row.by && `By ${row.by}`, change(row)], " · "))] },
    ], entries.rows),
    pager(entries)),
];
