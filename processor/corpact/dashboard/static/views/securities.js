import { to, withQuery } from "../address.js";
import { chart, legend } from "../charts.js";
import { h } from "../dom.js";
import * as f from "../format.js";
import {
  actionLink, card, empty, facts, indexLink, joined, link, muted, pager, prose, searchForm, securityLink, spans, switcher, table, textField, title,
} from "../parts.js";
import { worded } from "./changes.js";

const RULEBOOKS = { morningstar: "Morningstar", ftse: "FTSE", sp: "S&P", bse: "BSE" };
const SYMBOLS = { price_adjustment: ["diamond", "Price adjustment"], dividend: ["circle", "Dividend"], close_override: ["square", "Close override"], restated: ["square", "Restated action"] };
const rulebookName = (key) => RULEBOOKS[key] ?? key;
const formerly = (row) => row.formerly.length > 0 && `Formerly ${[...new Set(row.formerly)].join(", ")}`;

export const securities = ({ securities: page, status }) => [
  title("Securities", [f.count(page.total, "security", "securities"), `At the close of ${f.longDay(status.last_close)}`]),
  h("section.card",
    searchForm([], textField("q", "Id, name, ticker or ISIN")),
    page.total === 0 ? empty("No security matches.") : table("Securities", [
      { name: "Security", cell: (row) => securityLink(row.security) },
      { name: "Name", kind: "text", cell: (row) => [row.name, h("small.under", joined([formerly(row), row.left && `Left ${f.day(row.left)}`], " · "))] },
      page.rows.some((row) => row.ticker) && { name: "Ticker", cell: (row) => row.ticker },
      { name: "Exchange", kind: "optional", cell: (row) => row.exchange },
      { name: "Price", kind: "figure", cell: (row) => [f.price(row.price), row.price !== null && h("small", ` ${row.currency}`)] },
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
    symbol: `${SYMBOLS[mark.type][0]}.${mark.type}`,
    href: mark.actions.length ? to("action", { id: mark.actions[0] }) : null,
    tip: () => [h("p", h("strong", mark.actions.join(", "))), h("p", worded(mark).join(" "))],
  }));
  const ahead = marked.filter((mark) => mark.x > series.date.at(-1)).slice(0, 1); // the open day has no close yet
  const [x, y] = [[...series.date, ...ahead.map((mark) => mark.x)], [...series.price, ...ahead.map((mark) => mark.y)]];
  return card(`Price as traded, ${f.day(series.date[0])} to ${f.day(series.date.at(-1))}`, spans(period),
    legend(["line-0", "Close"], ...Object.entries(SYMBOLS).map(([type, entry]) => marks.some((mark) => mark.type === type) && [`${entry[0]}.${type}`, entry[1]])),
    chart("The price. The table below lists each adjustment.", { x, lines: [{ name: "Price", y }], marks: marked, format: "price" }),
    marks.length > 0 && h("div.short", table("Adjustments", [
      { name: "Effective", cell: (mark) => f.day(mark.effective) },
      { name: "Action", cell: (mark) => joined(mark.actions.map(actionLink)) },
      { name: "Change", kind: "wide", cell: (mark) => worded(mark).join(" ") },
    ], [...marks].reverse())));
}

function counts(rows, lastDay) {
  const points = lastDay > rows.at(-1).date ? [...rows, { ...rows.at(-1), date: lastDay }] : rows;
  const plot = (name, key, format) => rows.some((row) => row[key] !== rows[0][key]) && [
    legend(["line-0", name]),
    chart(`${name} over time. The table below has the figures.`, { x: points.map((p) => p.date), lines: [{ name, steps: true, y: points.map((p) => p[key]) }], size: "lowest", format }),
  ];
  return card("Shares and float", null,
    h("div", plot("Shares", "shares", "whole"), plot("Float", "float", "percent")),
    table("Shares and float", [
      { name: "From", kind: "day", cell: (row) => f.day(row.date) },
      { name: "Shares", kind: "figure", cell: (row) => f.whole(row.shares) },
      { name: "Float", kind: "figure", cell: (row) => f.percent(row.float) },
      { name: "Because of", kind: "text", cell: (row) => (row.actions.length ? joined(row.actions.map(actionLink)) : muted(row === rows[0] ? "Entering the book" : "A review")) },
    ], [...rows].reverse()));
}

function register(found, { security: id, float: inUse }, status) {
  if (!found) return card("Register", null, empty("The book has no filing of its holders."));
  const [keys, { chosen }] = [Object.keys(found.floats), found];
  const ruling = (key) => ({ name: rulebookName(key), kind: "optional", cell: (row) => (row.rulings[key]?.restricted ? h("strong", "Restricted") : muted(row.rulings[key] ? "Free" : "Not counted")) });
  return card(`Register, as known on ${f.day(status.open_day)}`, switcher("Reasons under", keys.map((key) => [rulebookName(key), withQuery({ rulebook: key }), key === chosen])),
    facts(...keys.map((key) => [`Float under ${rulebookName(key)}`, f.percent(found.floats[key].float),
      joined([key === found.rulebook && `The book's rulebook; ${f.percent(inUse)} is in use`, !found.floats[key].eligible && "Not eligible"], " · ")])),
    h("p.muted.summary", prose(`${rulebookName(chosen)}: ${found.floats[chosen].reason}`)),
    table("Holders", [
      { name: "Holder", kind: "text.holder", cell: (row) => [row.holder, h("small.under", f.sentence(f.words(row.type)))] },
      found.holders.rows.some((row) => row.security !== id) && { name: "Class", cell: (row) => securityLink(row.security) },
      { name: "Stake", kind: "figure", cell: (row) => f.percent(row.percent / 100) },
      ...keys.map(ruling),
      { name: `Why, under ${rulebookName(chosen)}`, kind: "wide", cell: (row) => [h("span.narrow", ruling(chosen).cell(row), ". "), prose(row.rulings[chosen]?.reason ?? "")] },
    ], found.holders.rows),
    pager(found.holders));
}

export function security(found) {
  const { security: row, indexes, status } = found;
  const moment = `the ${row.at} of ${f.longDay(row.moment)}`;
  const choice = (text, at) => [text, withQuery({ at }), at === row.at];
  const gone = row.left && [`Left the book on ${f.day(row.left)}`, row.successor && [", and is now ", securityLink(row.successor)]];
  return [
    title(row.name ?? row.security, [row.name && row.security, row.ticker, row.isin, row.exchange, row.country, row.sector, formerly(row), gone],
      h("a.button", { href: to("actions", { security: row.security }) }, "Its actions")),
    h("section.card.large", h("div.card-head", h("h2", `At ${moment}`), switcher("Moment", [choice("Last close", "close"), choice("Next open", "open")])), facts(
      ["Price", `${f.price(row.price)} ${row.currency}`, row.traded && row.traded !== status.last_close && `Last traded on ${f.day(row.traded)}`],
      ["Shares", f.whole(row.shares)], ["Float", f.percent(row.float)], ["Indexes", f.whole(indexes.length)])),
    prices(found),
    h("div.columns.loose",
      counts(found.counts, row.left ?? status.open_day),
      card(`Weights at ${moment}`, null, indexes.length === 0 ? empty("No index holds it.") : h("div.short", table("Weights", [
        { name: "Index", cell: (held) => indexLink(held.index) },
        { name: "Index shares", kind: "figure", cell: (held) => f.shares(held.index_shares) },
        { name: "Weight", kind: "figure", cell: (held) => link("constituents", { id: held.index, at: row.at }, f.percent(held.weight)) },
      ], indexes)))),
    register(found.register, row, status),
  ];
}
