import { chart } from "../charts.js";
import { commands } from "../commands.js";
import { entered, h } from "../dom.js";
import * as f from "../format.js";
import { actionLink, badge, empty, facts, indexLink, joined, muted, pager, prose, securityLink, title } from "../parts.js";

const TONES = { break: "bad", critical: "bad", warning: "warn" };
const exactly = (part) => `${f.rate(part * 100)}%`; // a figure may pass its limit by very little
const BREAKS = {
  gate_move: ["Price move", "Move", exactly], gate_coverage: ["Missing closes", "Weight with a close", exactly],
  gate_stale: ["Stale price", "Sessions missed", f.whole], gate_rate: ["Doubtful rate", "Figure", f.rate],
  gate_calendar: ["Trading on a day off", "Members with a close", exactly], gate_cap: ["Cap not met", "Largest weight", exactly],
  gate_action: ["Action in doubt"], gate_twin: ["Possible duplicate"], gate_reused_id: ["Reused id"], gate_tax: ["Untaxed dividend"],
};
const ALERTS_SHOWN = 3;

const what = (type) => BREAKS[type]?.[0] ?? f.sentence(f.words(type));
const keyOf = (row) => row.break?.id ?? JSON.stringify([row.type, row.action, row.security, row.since, row.alerts[0]?.id]);

function when(row, openDay) {
  if (row.since) return `Since ${f.day(row.since)}`;
  return row.deadline > openDay ? `By ${f.day(row.deadline)}` : "Today";
}

function head(row, openDay) {
  const security = row.security && [securityLink(row.security), row.name && muted(` ${row.name}`)];
  const stake = row.bp !== null && [h("strong", `${f.bp(row.bp)} bp`), " of ", indexLink(row.index)];
  return h("div.need-head", badge(row.kind === "move" ? "warning" : row.kind, TONES[row.severity]),
    h("span", joined([h("strong", what(row.type)), security, row.action && actionLink(row.action), row.break?.index && indexLink(row.break.index), row.break?.currency], " · ")),
    h("span.stake", joined([stake, when(row, openDay)], " · ")));
}

function figures(row) {
  const { figure, limit, code } = row.break ?? {};
  const [, name, format] = BREAKS[code] ?? [];
  const pairs = [
    row.chart && !row.chart.today && [`At the close of ${f.day(row.chart.date.at(-1))}`, f.price(row.chart.figure.at(-1))],
    row.chart?.opened && ["Opened at", f.price(row.chart.opened)],
    row.chart?.today && [row.break.currency ? "Today's rate" : "Today's price", f.price(row.chart.today)],
    format && figure !== null && [name, format(figure)],
    format && limit !== null && ["Limit", format(limit)],
    ...Object.entries(row.terms).map(([term, text]) => [f.sentence(f.words(term)), text]),
    ...row.corrections.slice(0, 4).map((each) => [`Used on ${f.day(each.date)}`, f.price(each.used), `corrected to ${f.price(each.given)}`]),
  ].filter(Boolean);
  return pairs.length > 0 && facts(...pairs);
}

function picture({ of, date, figure, today }) {
  const marks = today ? [{ x: date.at(-1), y: today, symbol: "circle" }] : [];
  return h("figure", chart(`${of}, from ${f.day(date[0])} to ${f.day(date.at(-1))}.`, { x: date, lines: [{ name: of, y: figure }], marks, format: "price", size: "lowest" }));
}

function alerts({ alerts: all, reason }) {
  const others = all.filter((alert) => alert.reason !== reason).slice(-ALERTS_SHOWN);
  return [
    others.map((alert) => h("p.muted", `Alert of ${f.day(alert.date)}: `, prose(alert.reason))),
    all.length > ALERTS_SHOWN && h("p.muted", `${f.count(all.length, "alert")} in all, from ${f.day(all[0].date)} on.`),
  ];
}

function need(row, openDay, isOpen) {
  const key = keyOf(row);
  const cures = commands(key, row.commands);
  const evidence = (...more) => h("div.evidence", h("div", more, figures(row), alerts(row)), row.chart && picture(row.chart));
  const reason = h("p", prose(row.reason));
  return h(`li.${row.severity === "break" ? "break" : ""}`, head(row, openDay),
    isOpen ? [evidence(reason), cures] : [
      reason,
      h("details", { open: entered.get(key) }, h("summary", { "data-key": key }, "Figures and commands"), entered.get(key) && [evidence(), cures]),
    ]);
}

/** A break shows all at once, as does any need with `areOpen`. The others unfold. */
export const needs = (rows, status, areOpen = false) =>
  h("ul.needs", rows.map((row) => need(row, status.open_day, areOpen || Boolean(row.break))));

export const attention = ({ attention: page, status }) => [
  title("What needs a person", ["Breaks first, and then by severity and deadline"]),
  h("section.card", page.total ? needs(page.rows, status) : empty("Nothing does."), pager(page)),
];
