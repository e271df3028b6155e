import { to } from "../address.js";
import { h } from "../dom.js";
import * as f from "../format.js";
import { sign } from "../frame.js";
import { prose, table, title } from "../parts.js";

export const books = ({ books: rows }) => [
  title("Books"),
  h("section.card", table("Books", [
    { name: "Book", cell: (row) => h("a.id", { href: to("overview", {}, row.book) }, row.book) },
    { name: "Figures", cell: sign },
    { name: "Last close", kind: "optional", cell: (row) => f.day(row.last_close) },
    { name: "Open day", cell: (row) => f.day(row.open_day) },
    { name: "Up to date?", kind: "wide", cell: (row) => prose(row.explanation || row.verdict) },
  ], rows)),
];
