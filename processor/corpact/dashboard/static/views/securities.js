import { here, to, withQuery } from "../address.js";
import { chart, legend } from "../charts.js";
import { h } from "../dom.js";
import * as f from "../format.js";
import { details } from "../frame.js";
import {
  actionLink, card, empty, facts, indexLink, joined, link, muted, pager, prose, searchForm, securityLink, spans, switcher, table, textField, title,
} from "../parts.js";
import { worded } from "./changes.js";

const RULEBOOKS = { morningstar: "Morningstar", ftse: "FTSE", sp: "S&P", bse: "BSE" };
const SYMBOLS = { price_adjustment: ["diamond", "Price adjustment"], dividend: ["circle", "Dividend"], close_override: ["square", "Close override"] };
const rulebookName = (key) => RULEBOOKS[key] ?? key;

export const securities = ({ securities: page }) => [
  title("Securities", [f.count(page.total, "security", "securities")]),
  h("section.card",
    searchForm(textField("q", "Id, name, ticker or ISIN")),
    page.total === 0 ? empty("No security matches.") : table("Securities", [
      { name: "Security", cell: (row) => securityLink(row.security) },
      { name: "Name", kind: "text", cell: (row) => [row.name, row.left && muted(` left ${f.day(row.left)}`)] },
      { name: "Exchange", kind: "optional", cell: (row) => row.exchange },
      { name: "Last close", kind: "figure", cell: (row) => [f.price(row.close), row.close !== null && h("small", ` ${row.currency}`)] },
      { name: "Shares", kind: "figure.optional", cell: (row) => f.whole(row.shares) },
      { name: "Float", kind: "figure.optional", cell: (row) => f.percent(row.float) },
    ], page.rows),
    pager(page)),
];

function prices({ series, marks, period }) {
  if (!series.date.length) return card("Price, as traded", spans(period), empty("It has no price in this period."));
  const closes = new Map(series.date.map((day, place) => [day, series.price[place]]));
  const marked = marks.map((mark) => ({
    x: mark.effective,
    y: closes.get(mark.effective) ?? mark.after ?? series.price.at(-1),
    symbol: SYMBOLS[mark.type][0],
    isMinor: mark.type === "dividend",
    href: mark.actions.length ? to("action", { id: mark.actions[0] }) : null,
    tip: () => [h("p", h("strong", `${f.day(mark.effective)}: ${mark.actions.join(", ")}`)), h("p", worded(mark).join(" "))],
  }));
  return card("Price, as traded", spans(period),
    legend(["line-0", "Close"], ...Object.entries(SYMBOLS).map(([type, entry]) => marks.some((mark) => mark.type === type) && [`${entry[0]}.${type}`, entry[1]])),
    chart("The price. The table below lists each adjustment.", { lines: [{ name: "Close", x: series.date, y: series.price }], marks: marked }),
    marks.length > 0 && h("div.short", table("Adjustments", [
      { name: "Effective", cell: (mark) => f.day(mark.effective) },
      { name: "Action", cell: (mark) => joined(mark.actions.map(actionLink)) },
      { name: "Change", kind: "wide", cell: (mark) => worded(mark).join(" ") },
    ], [...marks].reverse())));
}

function counts(rows, lastDay) {
  const points = lastDay > rows.at(-1).date ? [...rows, { ...rows.at(-1), date: lastDay }] : rows;
  const plot = (name, key, formats) => rows.some((row) => row[key] !== rows[0][key]) && [
    legend(["line-0", name]),
    chart(`${name} over time. The table below has the figures.`, { lines: [{ name, steps: true, x: points.map((p) => p.date), y: points.map((p) => p[key]) }], size: "lowest", ...formats }),
  ];
  return card("Shares and float", null,
    h("div", plot("Shares", "shares", { ticks: "", figures: ",.0f" }), plot("Float", "float", { ticks: ".2~%", figures: ".2%" })),
    table("Shares and float", [
      { name: "From", cell: (row) => f.day(row.date) },
      { name: "Shares", kind: "figure", cell: (row) => f.whole(row.shares) },
      { name: "Float", kind: "figure", cell: (row) => f.percent(row.float) },
      { name: "Because of", kind: "text", cell: (row) => (row.actions.length ? joined(row.actions.map(actionLink)) : muted(row === rows[0] ? "Entering the book" : "A review")) },
    ], [...rows].reverse()));
}

function register(found) {
  if (!found) return card("Register", null, empty("The book has no filing of its holders."));
  if (found.faults) return card("Register", null, empty("It cannot be worked out until these are mended."), details(found.faults));
  const keys = Object.keys(found.floats);
  const chosen = keys.includes(here().query.rulebook) ? here().query.rulebook : found.rulebook ?? keys[0];
  const ruling = (key) => ({ name: rulebookName(key), kind: "optional", cell: (row) => (row.rulings[key]?.restricted ? h("strong", "Restricted") : muted(row.rulings[key] ? "Free" : f.NONE)) });
  return card("Register", switcher("Reasons under", keys.map((key) => [rulebookName(key), withQuery({ rulebook: key }), key === chosen])),
    facts(...keys.map((key) => [`Float under ${rulebookName(key)}`, f.percent(found.floats[key].float),
      joined([key === found.rulebook && "The book's rulebook", !found.floats[key].eligible && "Not eligible"], " · ")])),
    h("p.muted.summary", prose(`${rulebookName(chosen)}: ${found.floats[chosen].reason}`)),
    table("Holders", [
      { name: "Holder", kind: "text.holder", cell: (row) => [row.holder, h("small.under", f.sentence(f.words(row.type)))] },
      { name: "Stake", kind: "figure", cell: (row) => f.percent(row.percent / 100) },
      ...keys.map(ruling),
      { name: `Why, under ${rulebookName(chosen)}`, kind: "wide", cell: (row) => [h("span.narrow", ruling(chosen).cell(row), ". "), prose(row.rulings[chosen]?.reason ?? "")] },
    ], found.holders.rows),
    pager(found.holders));
}

export function security(found) {
  const { security: row, indexes, status } = found;
  const gone = row.left && [`Left the book on ${f.day(row.left)}`, row.successor && [", and is now ", securityLink(row.successor)]];
  return [
    title(row.name ?? row.security, [row.name && row.security, row.isin, row.exchange, row.country, gone],
      h("a.button", { href: to("actions", { security: row.security }) }, "Its actions")),
    h("section.card.large", facts(
      [row.traded ? `Close, ${f.day(row.traded)}` : "Close", `${f.price(row.close)} ${row.currency}`],
      ["Shares", f.whole(row.shares)], ["Float", f.percent(row.float)], ["Indexes", f.whole(indexes.length)])),
    prices(found),
    h("div.columns.loose",
      counts(found.counts, row.left ?? status.open_day),
      card("Weights at the next open", null, indexes.length === 0 ? empty("No index holds it.") : table("Weights", [
        { name: "Index", cell: (held) => indexLink(held.index) },
        { name: "Index shares", kind: "figure", cell: (held) => (held.index_shares < 1000 ? f.rate : f.whole)(held.index_shares) },
        { name: "Weight", kind: "figure", cell: (held) => link("constituents", { id: held.index, at: "open" }, f.percent(held.weight)) },
      ], indexes))),
    register(found.register),
  ];
}
