import { api, here, to, withQuery } from "../address.js";
import { chart, legend } from "../charts.js";
import { h } from "../dom.js";
import * as f from "../format.js";
import {
  actionLink, card, empty, facts, indexLink, joined, link, more, muted, pager, prose, securityLink, spans, switcher, table, title,
} from "../parts.js";

const WEIGHTINGS = { float_cap: "Float-cap weighted", alternative: "Alternative weighted", price: "Price weighted" };

const inBp = (name, key, signed) => ({
  name: [name, h("small", " bp")],
  kind: "figure",
  cell: ({ index: id, next_open: open }) => {
    if (!open?.[key]) return muted(open ? "0" : f.NONE);
    return signed ? link("divisor", { id }, f.bp(open[key], true)) : f.bp(open[key]);
  },
});
const NEXT_OPEN = [inBp("Divisor", "divisor_bp", true), inBp("Turnover", "turnover_bp"), inBp("Dividends", "dividends_bp")];

function because({ next_open: open }) {
  if (!open?.changes) return null;
  const { total, rows } = open.actions;
  const members = joined([open.added > 0 && `${f.whole(open.added)} in`, open.removed > 0 && `${f.whole(open.removed)} out`]);
  const actions = total > rows.length ? f.count(total, "action") : joined(rows.map(actionLink));
  return joined([members.length > 0 && members, total > 0 && actions], " · ");
}

export const nextOpenTable = (rows) => table("The next open, by index", [
  { name: "Index", kind: "text", cell: (row) => [indexLink(row.index), h("small.under", because(row))] },
  { name: "Last close", kind: "figure.optional", cell: (row) => [f.level(row.level), h("small.under", f.move(row.move))] },
  ...NEXT_OPEN,
], rows);

export const indexes = ({ indexes: rows, status }) => [
  title("Indexes", [`At the close of ${f.longDay(status.last_close)}, with what the next open does to each`]),
  h("section.card", table("Indexes", [
    { name: "Index", cell: (row) => [indexLink(row.index), muted(` ${row.currency}`)] },
    { name: "Members", kind: "figure.optional", cell: (row) => f.whole(row.members) },
    { name: "Level", kind: "figure", cell: (row) => f.level(row.level) },
    { name: "Day", kind: "figure", cell: (row) => f.move(row.move) },
    { name: "Total return", kind: "figure.optional", cell: (row) => f.level(row.total_return) },
    ...(rows.some((row) => typeof row.net_return === "number") ? [{ name: "Net return", kind: "figure.optional", cell: (row) => f.level(row.net_return) }] : []),
    ...NEXT_OPEN,
    { name: "At the next open", cell: (row) => (row.next_open ? because(row) ?? muted("No change") : muted(row.date ? `Last close ${f.day(row.date)}` : `Starts ${f.day(row.start)}`)) },
  ], rows)),
];

function heading(row) {
  const tab = (text, view) => [text, to(view, { id: row.index }), here().view === view];
  return title(row.index, [row.currency, WEIGHTINGS[row.weighting], f.count(row.members, "member")],
    switcher("Parts of the index", [tab("Levels and divisor", "index"), tab("Constituents", "constituents")]));
}

const causeName = (cause) => joined([f.sentence(f.words(cause.type)), cause.security], ", ");

const explanation = (change) => [
  h("p", h("strong", `${f.day(change.date)}: ${f.bp(change.bp, true)} bp`)),
  change.causes.rows.map((cause) => h("p", h("strong", causeName(cause), ". "), muted(cause.reason))),
  change.causes.total > change.causes.rows.length && h("p", more(change.causes.total, change.causes.rows.length)),
];

function divisorCard({ index: { index: id }, series, marks, changes }) {
  // The open day's divisor has no close yet.
  const ahead = marks.filter((mark) => mark.date > series.date.at(-1));
  const line = { name: "Divisor", steps: true, x: [...series.date, ...ahead.map((m) => m.date)], y: [...series.divisor, ...ahead.map((m) => m.after)] };
  const marked = marks.map((mark) => ({
    x: mark.date, y: mark.after, symbol: "circle", href: to("divisor", { id, date: mark.date }), tip: () => explanation(mark),
  }));
  const hint = marks.length < changes.total ? `The ${marks.length} largest of ${f.whole(changes.total)} changes` : f.count(changes.total, "change");
  return card("Divisor", legend(["circle", hint]),
    chart("The divisor. The table below lists each change.", { lines: [line], marks: marked, ticks: "", figures: ",.10~r", size: "low" }),
    changes.total === 0 ? empty("The divisor did not change in this period.") : table("Changes of divisor", [
      { name: "Open of", cell: (row) => link("divisor", { id, date: row.date }, f.day(row.date)) },
      { name: ["Change", h("small", " bp")], kind: "figure", cell: (row) => f.bp(row.bp, true) },
      { name: "New divisor", kind: "figure.optional", cell: (row) => f.precise(row.after) },
      { name: "Because of", kind: "wide", cell: ({ causes }) => [
        joined(causes.rows.map((c) => (c.actions.length === 1 ? link("action", { id: c.actions[0] }, causeName(c)) : c.type === "membership" ? c.reason.replace(/\.$/, "") : causeName(c))), " · "),
        more(causes.total, causes.rows.length),
        causes.total === 1 && causes.rows[0].type !== "membership" && h("small.under.optional", prose(causes.rows[0].reason))] },
    ], changes.rows),
    pager(changes));
}

export function index(found) {
  const { index: row, indicative, series, status } = found;
  if (!row.date) return [heading(row), h("section.card", empty(`Its first close is on ${f.longDay(row.start)}.`))];
  const names = { level: "Price", total_return: "Total return", net_return: "Net return" };
  const lines = Object.entries(names).filter(([key]) => row[key] !== null).map(([key, name]) => ({ name, x: series.date, y: series[key] }));
  const now = status.condition === "live" && indicative;
  const why = status.condition === "live" ? "No ticks yet today" : "Not live";
  return [
    heading(row),
    h("section.card.large", facts(
      [`Price, ${f.day(row.date)}`, f.level(row.level), row.move !== null && `${f.move(row.move)} on the day`],
      ["Total return", f.level(row.total_return)],
      row.net_return !== null && ["Net return", f.level(row.net_return)],
      ["Divisor", f.precise(row.divisor), row.next_open?.divisor_bp ? `${f.bp(row.next_open.divisor_bp, true)} bp at the next open` : null],
      status.source === "kafka" && ["Indicative, from ticks", now ? f.level(now.level) : f.NONE,
        now ? `${f.move(now.move)} · ${f.whole(now.priced)} of ${f.whole(now.members)} priced` : why])),
    card("Levels", spans(found.period),
      series.date.length ? [
        legend(...lines.map(({ name }, place) => [`line-${place}`, name])),
        chart(`Price, total and net return from ${f.day(series.date[0])} to ${f.day(series.date.at(-1))}`, { lines }),
      ] : empty("It has no close in this period.")),
    series.date.length > 0 && divisorCard(found),
  ];
}

export const divisor = ({ index: row, change, causes }) => [
  title(`Divisor change of ${f.day(change.date)}`, [indexLink(row.index), "The parts add up to the change"]),
  h("section.card.large", facts(["Before", f.precise(change.before)], ["After", f.precise(change.after)], ["Change", `${f.bp(change.bp, true)} bp`])),
  card("Why", null, table("Causes", [
    { name: "Action", cell: (cause) => [joined(cause.actions.map(actionLink)), h(cause.actions.length ? "small.under" : "span", f.sentence(f.words(cause.type)))] },
    { name: "Security", cell: (cause) => securityLink(cause.security) },
    { name: `Market value, ${row.currency}`, kind: "figure.optional", cell: (cause) => f.compact(cause.market_value_change) },
    { name: ["Divisor", h("small", " bp")], kind: "figure", cell: (cause) => f.bp(cause.bp, true) },
    { name: "Reason", kind: "wide", cell: (cause) => prose(cause.reason) },
  ], causes.rows), pager(causes)),
];

export function constituents({ index: row, constituents: page, largest, sort, status }) {
  const { at = "close" } = here().query;
  const figure = (name, key, format, kind = "") => ({ name, sort: key, kind: `figure.${kind}`, cell: (member) => format(member[key]) });
  const choice = (text, value) => [text, withQuery({ at: value, page: null }), at === value];
  const weight = (member) => [h("meter", { value: member.weight, max: largest, "aria-hidden": "true" }), h("span", f.percent(member.weight))];
  return [
    heading(row),
    card(`At the ${at} of ${f.longDay(at === "open" ? status.open_day : status.last_close)}`,
      h("div.tools", switcher("Moment", [choice("Last close", "close"), choice("Next open", "open")]),
        h("a.button", { href: api("constituents.csv", { id: row.index, at, sort }), download: true }, "Download CSV")),
      page.total === 0 ? empty("The index does not run then.") : table("Constituents", [
        { name: "Security", sort: "security", cell: (member) => securityLink(member.security) },
        page.rows.some((member) => member.name) && { name: "Name", sort: "name", kind: "optional.text", cell: (member) => member.name },
        { name: "Weight", sort: "weight", kind: "figure", cell: weight },
        { name: "Price", sort: "price", kind: "figure", cell: (member) => [f.price(member.price), h("small", ` ${member.currency}`)] },
        ...(page.rows.some((member) => member.shares !== null) ? [
          figure("Shares", "shares", f.whole, "optional"),
          figure("Float", "float", f.percent, "optional"),
          figure("AWF", "awf", f.rate, "optional"),
        ] : []),
        figure("Index shares", "index_shares", (value) => (value < 1000 ? f.rate(value) : f.whole(value))),
        figure(`Value, ${row.currency}`, "market_value", f.compact, "optional"),
      ], page.rows, sort),
      pager(page)),
  ];
}
