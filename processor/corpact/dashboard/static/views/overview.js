// The first screen: three questions, each with its answer in a line and then the evidence.

import { commands } from "../commands.js";
import { h } from "../dom.js";
import * as f from "../format.js";
import { isDoubtful } from "../frame.js";
import { card, empty, facts, icon, joined, link, more, muted, prose, securityLink } from "../parts.js";
import { needs } from "./attention.js";
import { events, weeksAhead } from "./calendar.js";
import { nextOpenTable } from "./families.js";

const question = (asked, tone, answer, aside, ...body) =>
  h("section.card",
    h("div.card-head", h("div", h("h2.question", asked), h("p.answer", tone && icon(tone), h("span", answer))), aside),
    body);

function closingAnswer({ answer, breaks, gate }, status) {
  if (isDoubtful(status)) return ["bad", status.verdict];
  if (answer === "unknown") return ["wait", "The day's prices are being checked."];
  if (answer === "no") return ["bad", breaks.today ? `No: ${f.count(breaks.today, "break")} must be cured or waived.` : "No: its close would be refused."];
  const doubt = gate ? "nothing so far would stop it" : "the gate is off";
  return answer === "yes" ? ["good", `Yes: its prices are in, and ${gate ? "it has no break" : doubt}.`] : ["wait", `Not yet: its prices are still to come, and ${doubt}.`];
}

function canClose(closing, inputs, status) {
  const { breaks } = closing;
  const sum = (key) => f.whole(inputs.closes_today.reduce((total, row) => total + row[key], 0));
  const later = breaks.total - breaks.today;
  return question("Can today close?", ...closingAnswer(closing, status),
    facts(
      ["Open day", f.longDay(status.open_day)],
      inputs.closes_today && ["Closes in", `${sum("received")} of ${sum("expected")}`],
      status.lag && ["Lag", `${f.count(status.lag.actions, "action")}, ${f.count(status.lag.ticks, "tick")}`],
      ["Last close", f.longDay(status.last_close)]),
    status.condition === "live" && !status.up_to_date && h("p.muted", "Is the book up to date? ", status.verdict),
    status.source === "kafka" && !isDoubtful(status) && closing.answer !== "yes" && h("p.muted", "The ledger is waiting for ", prose(status.waiting_for)),
    closing.fault && h("p", closing.answer === "no" ? "" : "As things stand, a close would be refused: ", prose(closing.fault)),
    later > 0 && h("p.muted", `Later days have ${f.count(later, "break")}.`),
    commands("closing", closing.commands),
    breaks.total > 0 && needs(breaks.rows, status),
    breaks.total > breaks.rows.length && h("p.summary", link("attention", {}, `See all ${f.whole(breaks.total)} breaks`)));
}

function needsPerson({ total, critical, rows }, status) {
  const others = total - critical;
  const answer = joined([critical > 0 && `${f.whole(critical)} critical`, others > 0 && `${f.whole(others)} that can wait`], ", and ").join("");
  return question("What needs me before the next open?", critical ? "bad" : total ? "warn" : "good", total ? `${critical ? "" : "Nothing critical, and "}${answer}.` : "Nothing.",
    total > rows.length && link("attention", {}, `See all ${f.whole(total)}`),
    total > 0 && needs(rows, status));
}

function whatChanged({ total, changed, rows }, news, status) {
  const indexes = !changed ? "No index changes" : total === 1 ? "The index changes" : `${f.whole(changed)} of ${f.whole(total)} indexes ${changed === 1 ? "changes" : "change"}`;
  const part = (heading, aside, body) => h("div", h("div.card-head", h("h3", heading), aside), body);
  return question("What changed?", null, `${indexes} at this open${news ? `, and ${news.total ? f.count(news.total, "event") : "no event"} ${news.total > 1 ? "have" : "has"} news` : ""}.`, null,
    h("div.columns.apart",
      part(`At the open of ${f.longDay(status.open_day)}`, total > rows.length && link("indexes", {}, `See all ${f.whole(total)}`), total > 0 && nextOpenTable(rows)),
      part(`New or changed since ${f.longDay(status.last_close)} opened`, news?.total > news?.rows.length && link("upcoming", { changed: "true" }, `See all ${f.whole(news.total)}`),
        news?.total ? events(news.rows, true) : empty(news ? "No coming event is new, changed or withdrawn." : "It is being worked out."))));
}

const check = (tone, name, ...body) => h("div", h("dt", icon(tone), name), h("dd", body));

const closes = (rows, withNames) => rows.map(({ exchange, received, expected, missing }) =>
  h("p", `${exchange}: `, h("strong", `${f.whole(received)} of ${f.whole(expected)}`),
    withNames && missing.length > 0 && [", without ", joined(missing.map(securityLink)), more(expected - received, missing.length)]));

function rates(rows) {
  const stale = rows.filter((row) => row.stale);
  if (stale.length) return stale.map((row) => h("p", h("strong", row.currency), ` is stale: its last rate is of ${f.day(row.date)}`));
  return rows.length ? `${rows.map((row) => row.currency).join(", ")}: all of the last close` : "None is needed";
}

function moves({ total, rows }, threshold) {
  if (!total) return `None of ${threshold * 100}% or more that no action explains`;
  const listed = rows.map((row) => h("p", securityLink(row.security), " ", h("strong", f.move(row.move)), muted(` from ${f.price(row.before)} to ${f.price(row.close)}`)));
  return [listed, more(total, rows.length)];
}

function rejected({ total, recent, rows }) {
  const earlier = total > recent && `${f.whole(total - recent)} earlier`;
  return [
    h("p", recent ? h("strong", f.whole(recent)) : "None", " in the last 24 hours",
      total > 0 && [" · ", link("topics", { topic: "rejected" }, earlier || "see them")]),
    rows.map((row) => h("p.rejection", muted(`${row.topic.split(".").at(-1)}, offset ${row.offset}: `), prose(row.reason))),
  ];
}

function inputsSound(inputs, status) {
  const lacking = inputs.closes.reduce((sum, row) => sum + row.expected - row.received, 0);
  const stale = inputs.rates.filter((row) => row.stale).length;
  const tone = (number) => (number ? "warn" : "good");
  const isIn = inputs.closes_today?.every((row) => row.received === row.expected);
  return card("Inputs", null,
    h("dl.checks",
      check(tone(lacking), `Closes, ${f.shortDay(status.last_close)}`, inputs.closes.length ? closes(inputs.closes, true) : "None was expected"),
      inputs.closes_today?.length > 0 && check(isIn ? "good" : "wait", `Closes, ${f.shortDay(status.open_day)}`, closes(inputs.closes_today, inputs.closes_today.some((row) => row.received))),
      check(tone(stale), "Rates", rates(inputs.rates)),
      check(tone(inputs.moves.total), "Big moves", moves(inputs.moves, inputs.big_move)),
      inputs.rejected && check(tone(inputs.rejected.recent), "Rejected", rejected(inputs.rejected))));
}

export const overview = ({ status, closing, attention, inputs, next_open: open, news, coming }) => [
  h("h1.unseen", "Today"),
  canClose(closing, inputs, status),
  needsPerson(attention, status),
  whatChanged(open, news, status),
  h("div.columns", inputsSound(inputs, status), card("The next five weeks", link("upcoming", {}, "All coming events"), weeksAhead(coming, status.open_day))),
];
