// The first screen: five questions, each with its answer in a line and then the evidence.

import { h } from "../dom.js";
import * as f from "../format.js";
import { empty, facts, icon, joined, link, more, muted, prose, securityLink } from "../parts.js";
import { needs } from "./attention.js";
import { calendar, suspension } from "./calendar.js";
import { nextOpenTable } from "./indexes.js";

const question = (asked, tone, answer, aside, ...body) =>
  h("section.card",
    h("div.card-head", h("div", h("h2.question", asked), h("p.answer", tone && icon(tone), h("span", answer))), aside),
    body);

function upToDate(status) {
  const lag = status.lag && `${f.whole(status.lag.actions)} actions, ${f.whole(status.lag.ticks)} ticks`;
  const tone = status.condition === "stale" ? "bad" : status.up_to_date ? "good" : "warn";
  return question("Is the book up to date?", tone, status.verdict, null, facts(
    ["Last close", f.longDay(status.last_close)],
    ["Open day", f.longDay(status.open_day)],
    ["Last seq", f.whole(status.seq)],
    ["Lag", lag ?? (status.source === "folder" ? "None: a folder" : "Not known")],
    ["Waiting for", h("span.said", prose(f.sentence(status.waiting_for)))]));
}

function needsPerson({ total, due, rows }, status) {
  const when = total === 1 ? (due ? "due now" : "not yet due") : `${due ? f.whole(due) : "none"} due now`;
  const answer = total ? `${f.count(total, "thing")}, ${when}.` : "Nothing.";
  return question("What needs a person?", due ? "bad" : total ? "warn" : "good", answer,
    total > rows.length && link("attention", {}, `See all ${f.whole(total)}`),
    total ? needs(rows, status) : empty("No action is held, pending or estimated, and no alert is waiting."));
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
  const listed = rows.map((row) => h("span.whole", securityLink(row.security), " ", h("strong", f.move(row.move))));
  return [joined(listed), more(total, rows.length), muted(", which no action explains")];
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
  const found = [[lacking, "missing close"], [stale, "stale rate"], [inputs.moves.total, "big move"], [inputs.rejected?.recent, "rejection"]]
    .filter(([number]) => number).map(([number, thing]) => f.count(number, thing));
  const tone = (number) => (number ? "warn" : "good");
  const isIn = inputs.closes_today?.every((row) => row.received === row.expected);
  return question("Are the inputs sound?", tone(found.length), found.length ? `${found.join(", ")}.` : "Yes.", null,
    h("dl.checks",
      check(tone(lacking), `Closes, ${f.shortDay(status.last_close)}`, inputs.closes.length ? closes(inputs.closes, true) : "None was expected"),
      inputs.closes_today?.length > 0 && check(isIn ? "good" : "wait", `Closes, ${f.shortDay(status.open_day)}`, closes(inputs.closes_today, false)),
      check(tone(stale), "Rates", rates(inputs.rates)),
      check(tone(inputs.moves.total), "Big moves", moves(inputs.moves, inputs.big_move)),
      inputs.rejected && check(tone(inputs.rejected.recent), "Rejected", rejected(inputs.rejected))));
}

function nextOpen({ total, changed, rows }, status) {
  const what = !changed ? "Nothing changes" : total === 1 ? "The index changes" : `${f.whole(changed)} of ${f.whole(total)} indexes ${changed === 1 ? "changes" : "change"}`;
  return question("What changes at the next open?", null, `${what} on ${f.longDay(status.open_day)}.`,
    total > rows.length && link("indexes", {}, `See all ${f.whole(total)}`),
    total > 0 && nextOpenTable(rows));
}

function whatComes(coming, status) {
  const { review, suspensions } = coming;
  const actions = coming.days.reduce((sum, day) => sum + day.actions, 0);
  const answer = review
    ? `The next review opens on ${f.longDay(review.opens)}.`
    : `${actions ? f.count(actions, "action") : "No action"} in these five weeks, and no review.`;
  return question("What is coming?", null, answer, null,
    review && h("p.muted.lead", `Its cut-off ${review.cutoff < status.open_day ? "was" : "is"} ${f.shortDay(review.cutoff)}, and the freeze runs from ${review.freeze.map(f.shortDay).join(" to ")}.`),
    calendar(coming, status.open_day),
    suspensions.rows.map(suspension),
    suspensions.total > suspensions.rows.length && h("p.suspension", more(suspensions.total, suspensions.rows.length)));
}

export const overview = ({ status, attention, inputs, next_open: open, coming }) => [
  h("h1.unseen", "Today"),
  h("div.headline", upToDate(status)),
  h("div.columns",
    h("div.stack", needsPerson(attention, status), inputsSound(inputs, status)),
    h("div.stack", nextOpen(open, status), whatComes(coming, status))),
];
