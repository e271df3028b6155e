// An index's members on any day, and its pro forma beside them.

import { api, here, withQuery } from "../address.js";
import { h } from "../dom.js";
import * as f from "../format.js";
import { badge, bases, card, dateField, empty, muted, pager, prose, searchForm, securityLink, switcher, table } from "../parts.js";
import { heading } from "./indexes.js";

const GROUPINGS = ["sector", "industry", "country", "exchange", "currency"];
const bar = (weight, largest) => [h("meter", { value: weight, max: largest, "aria-hidden": "true" }), h("span", f.percent(weight))];

export function constituents({ index: row, constituents: page, largest, sort, date, at, moment, basis, is_revised: isRevised, status }) {
  const figure = (name, key, format, kind = "") => ({ name, sort: key, kind: `figure.${kind}`, cell: (member) => format(member[key]) });
  const choice = (text, value) => [text, withQuery({ at: value, page: null }), at === value];
  return [
    heading(row),
    card(`At the ${at} of ${f.longDay(moment)}, as ${basis}`,
      h("div.tools", bases(basis), switcher("Moment", [choice("Close", "close"), choice("Next open", "open")]),
        h("a.button", { href: api("constituents.csv", { id: row.index, date, at, basis, sort }), download: true }, "Download CSV")),
      searchForm(["id", "at", "basis", "sort"], dateField("date", "Close of", status.last_close, date)),
      isRevised && h("p.revised", badge("revised", "wait"), " A restatement has revised this close."),
      page.total === 0 ? empty("The index does not run then.") : table("Constituents", [
        { name: "Security", sort: "security", cell: (member) => securityLink(member.security) },
        page.rows.some((member) => member.name) && { name: "Name", sort: "name", kind: "optional.text", cell: (member) => member.name },
        { name: "Weight", sort: "weight", kind: "figure", cell: (member) => bar(member.weight, largest) },
        { name: "Price", sort: "price", kind: "figure", cell: (member) => [f.price(member.price), h("small", ` ${member.currency}`)] },
        ...(page.rows.some((member) => member.shares !== null) ? [
          figure("Shares", "shares", f.shares, "optional"),
          figure("Float", "float", f.percent, "optional"),
          figure("AWF", "awf", f.rate, "optional"),
        ] : []),
        figure("Index shares", "index_shares", f.shares),
        figure(`Value, ${row.currency}`, "market_value", f.compact, "optional"),
      ], page.rows, sort),
      pager(page)),
  ];
}

export function proforma({ index: row, by, groups, proforma: page, effective, is_final: isFinal, warnings, status }) {
  const largest = Math.max(...groups.flatMap((group) => [group.weight_now, group.weight ?? 0]));
  const beside = (cell) => [
    { name: `Now, ${f.shortDay(status.last_close)}`, kind: "figure", cell: (each) => cell(each.weight_now) },
    effective && { name: `Pro forma, ${f.shortDay(effective)}`, kind: "figure", cell: (each) => cell(each.weight) },
    effective && { name: "Change", kind: "figure.optional", cell: (each) => f.move(Math.abs(each.weight - each.weight_now) < 1e-12 ? 0 : each.weight - each.weight_now) },
  ];
  const { query } = here();
  return [
    heading(row),
    card(`Weights by ${by}`, switcher("Group by", GROUPINGS.map((key) => [f.sentence(key), withQuery({ by: key }), key === (query.by ?? "sector")])),
      groups.length === 0 ? empty("It had no member at the last close.") : table("Weights by group", [
        { name: f.sentence(by), kind: "text", cell: (group) => group.group ?? muted("Not given") },
        { name: "Members", kind: "figure.optional", cell: (group) => f.whole(group.members) },
        ...beside((weight) => bar(weight, largest)),
      ], groups)),
    card(effective ? `Pro forma for the open of ${f.longDay(effective)}` : "Pro forma",
      effective && muted(isFinal ? "Its index shares are final" : `At the prices of ${f.day(status.last_close)}`),
      warnings.map((warning) => empty(prose(warning))),
      page.total === 0 ? warnings.length === 0 && empty("It has no review or list to come within a year.") : table("Pro forma", [
        { name: "Security", cell: (member) => [securityLink(member.security), member.change && [" ", badge(member.change === "add" ? "joins" : "leaves", member.change === "add" ? "good" : "warn")]] },
        page.rows.some((member) => member.name) && { name: "Name", kind: "optional.text", cell: (member) => member.name },
        { name: "Index shares", kind: "figure.optional", cell: (member) => f.shares(member.index_shares) },
        ...beside(f.percent),
      ], page.rows),
      pager(page)),
  ];
}
