// One index: its levels, live and past, and its divisor.

import { api, here, to } from "../address.js";
import { chart, legend } from "../charts.js";
import { h } from "../dom.js";
import * as f from "../format.js";
import {
  actionLink, badge, bases, card, empty, facts, indexLink, joined, link, more, muted, pager, prose, securityLink, spans, switcher, table, title,
} from "../parts.js";

const WEIGHTINGS = { float_cap: "Float-cap weighted", alternative: "Alternative weighted", price: "Price weighted" };
const SERIES = { level: "Price", total_return: "Total return", net_return: "Net return" };
const LIVE = {
  firm: ["good", "At least 75% of the weight has a price of today."],
  part: ["warn", "Under 75% of the weight has a price of today."],
  preopen: ["wait", "No member has a price of today yet."],
  held: ["warn", "A tick is far from its opening price, and is held back:"],
  stale: ["bad", "`corpact live` is behind, or no worker is running."],
  closed: ["quiet", "The day has closed."],
  silent: ["bad", "Nothing has come for a while. Check that `corpact live` is running."],
};

export function heading(row) {
  const { view, query: { span, to: last, basis } } = here();
  const tab = (text, name, query) => [text, to(name, { id: row.index, ...query }), view === name];
  const period = { span, to: last, basis };
  return title(row.name ?? row.index,
    [row.name && row.index, row.currency, WEIGHTINGS[row.weighting], row.members !== null && f.count(row.members, "member"), row.parent && ["Cut from ", indexLink(row.parent)], row.end && `Last day ${f.day(row.end)}`],
    switcher("Parts of the index", [tab("Charts", "index", period), tab("Levels", "levels", period), tab("Constituents", "constituents", { basis }), tab("Pro forma", "proforma")]));
}

const causeName = (cause) => joined([f.sentence(f.words(cause.type)), cause.security], ", ");
const NO_ACTION = "A change of members or weights";

const explanation = ({ bp, causes }) => [
  h("p", h("strong", `${f.bp(bp, true)} bp`), causes.total === 0 && ` ${NO_ACTION}`),
  causes.rows.map((cause) => h("p", h("strong", causeName(cause), ". "), muted(cause.reason))),
  causes.total > causes.rows.length && h("p", more(causes.total, causes.rows.length)),
];

function divisorCard({ index: { index: id }, series, marks, changes, basis }) {
  const ahead = marks.filter((mark) => mark.date > series.date.at(-1)); // the open day has no close yet
  const line = { name: "Divisor", steps: true, y: [...series.divisor, ...ahead.map((m) => m.after)] };
  const marked = marks.map((mark) => ({
    x: mark.date, y: mark.after, symbol: "circle", href: to("divisor", { id, date: mark.date, basis }), tip: () => explanation(mark),
  }));
  const hint = marks.length < changes.total ? `The ${marks.length} largest of ${f.whole(changes.total)} changes` : f.count(changes.total, "change");
  return card(`Divisor, as ${basis}`, legend(["circle", hint]),
    chart("The divisor. The table below lists each change.", { x: [...series.date, ...ahead.map((m) => m.date)], lines: [line], marks: marked, format: "precise", size: "low" }),
    changes.total === 0 ? empty("The divisor did not change in this period.") : table("Changes of divisor", [
      { name: "Open of", cell: (row) => link("divisor", { id, date: row.date, basis }, f.day(row.date)) },
      { name: ["Change", h("small", " bp")], kind: "figure", cell: (row) => f.bp(row.bp, true) },
      { name: "New divisor", kind: "figure.optional", cell: (row) => f.precise(row.after) },
      { name: "Because of", kind: "wide", cell: ({ causes }) => [
        causes.total === 0 && NO_ACTION,
        joined(causes.rows.map((cause) => link("action", { id: cause.actions[0] }, causeName(cause))), " · "),
        more(causes.total, causes.rows.length),
        causes.total === 1 && h("small.under.optional", prose(causes.rows[0].reason))] },
    ], changes.rows),
    pager(changes));
}

function liveCard(live, status) {
  if (!live) return card("Live level", null, empty(prose("Nothing has come on the topic `live` in the last day. Start `corpact live` for this book.")));
  const word = status.condition === "live" || status.is_loading || live.status === "closed" ? live.status : "stale";
  const [tone, meaning] = LIVE[word] ?? ["quiet", ""];
  return card(`Live level, ${f.longDay(live.date)}`, h("span.live", badge(word, tone), " ", muted(prose(meaning), word === "held" && [" ", joined(live.held.slice(0, 8).map(securityLink)), more(live.held.length, 8)])),
    facts([`Price at ${f.clock(live.time)}`, f.level(live.level)], ["Total return", f.level(live.total_return)],
      live.net_return !== null && ["Net return", f.level(live.net_return)], ["Weight with a price", f.percent(live.coverage)]),
    chart("The live level through the day.", { x: live.series.time, lines: [{ name: "Price", y: live.series.level }], isTime: true, size: "low" }));
}

/** The period's dates and returns, and whether any of it has been revised. */
function periodCard({ index: row, period, basis, revised }, tools, ...body) {
  const returns = Object.entries(SERIES).filter(([key]) => row[key] !== null);
  const note = `${f.count(revised, "close")} of this period ${revised === 1 ? "has" : "have"} been revised. These are the figures as ${basis === "published" ? "first published" : "restated"}.`;
  return card(period.first ? `${f.day(period.first)} to ${f.day(period.last)}, as ${basis}` : "Levels", h("div.tools", bases(basis), spans(period), tools),
    revised > 0 && h("p.revised", badge("revised", "wait"), " ", note),
    !period.first ? empty("It has no close in this period.") : [
      h("p.legend", returns.map(([key, name], place) => h("span", here().view === "index" && h(`i.line-${place}`), name, h("strong", f.move(period.returns[key]))))),
      body,
    ]);
}

export function index(found) {
  const { index: row, live, series, status } = found;
  if (!row.date) return [heading(row), h("section.card", empty(`Its first close is on ${f.longDay(row.start)}.`))];
  const lines = Object.entries(SERIES).filter(([key]) => row[key] !== null).map(([key, name]) => ({ name, y: series[key] }));
  return [
    heading(row),
    h("section.card.large", facts(
      [`Price, ${f.day(row.date)}`, f.level(row.level), joined([row.move !== null && `${f.move(row.move)} on the day`, row.revision > 0 && "revised"], " · ")],
      ["Total return", f.level(row.total_return)],
      row.net_return !== null && ["Net return", f.level(row.net_return)],
      ["Divisor", f.precise(row.divisor), row.next_open?.divisor_bp ? `${f.bp(row.next_open.divisor_bp, true)} bp published for the open` : null])),
    status.source === "kafka" && row.next_open && liveCard(live, status),
    periodCard(found, null, series.date.length > 0 && chart("The levels. The tab Levels has them as a table.", { x: series.date, lines })),
    series.date.length > 0 && divisorCard(found),
  ];
}

export function levels(found) {
  const { index: row, levels: page, basis } = found;
  const { page: _, ...query } = here().query;
  const figure = (name, key, format, kind = "") => row[key] !== null && { name, kind: `figure.${kind}`, cell: (level) => format(level[key]) };
  return [
    heading(row),
    periodCard(found, h("a.button", { href: api("levels.csv", query), download: true }, "Download CSV"),
      table("Levels", [
        { name: "Close of", cell: (level) => [link("constituents", { id: row.index, date: level.date, basis }, f.day(level.date)), level.is_revised && h("small.under", level.revision ? `Revision ${level.revision}` : "Since revised")] },
        figure("Price", "level", f.level), figure("Total return", "total_return", f.level), figure("Net return", "net_return", f.level, "optional"), figure("Divisor", "divisor", f.precise, "optional"),
      ], page.rows),
      pager(page)),
  ];
}

export const divisor = ({ index: row, change, causes, basis, is_ever_revised: isRevised }) => [
  title(`Divisor change of ${f.day(change.date)}`, [indexLink(row.index), `As ${basis}`, "The parts add up to the change"], isRevised && bases(basis)),
  h("section.card.large", facts(["Before", f.precise(change.before)], ["After", f.precise(change.after)], ["Change", `${f.bp(change.bp, true)} bp`])),
  card("Why", null, table("Causes", [
    { name: "Action", kind: "text", cell: (cause) => [joined(cause.actions.map(actionLink)), h(cause.actions.length ? "small.under" : "span", f.sentence(f.words(cause.type)))] },
    { name: "Security", kind: "optional", cell: (cause) => securityLink(cause.security) },
    { name: `Market value, ${row.currency}`, kind: "figure.optional", cell: (cause) => f.compact(cause.market_value_change) },
    { name: ["Divisor", h("small", " bp")], kind: "figure", cell: (cause) => f.bp(cause.bp, true) },
    { name: "Reason", kind: "wide", cell: (cause) => prose(cause.reason) },
  ], causes.rows), pager(causes)),
];
