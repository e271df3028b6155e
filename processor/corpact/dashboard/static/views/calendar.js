import { here, to } from "../address.js";
import { h } from "../dom.js";
import * as f from "../format.js";
import {
  badge, card, empty, indexLink, joined, link, more, muted, pager, securityLink, table, title,
} from "../parts.js";

function cell(day, openDay, isFirst) {
  const finds = (key, text) => h("a", { href: to("upcoming", { [key]: day.date }) }, text);
  const isToday = day.date === openDay;
  const classes = [day.frozen && "frozen", isToday && "today", (day.date < openDay || !day.trading) && "off"];
  const date = isFirst || day.date.endsWith("-01") ? f.shortDay(day.date) : Number(day.date.slice(8));
  return h(`td.${classes.filter(Boolean).join(".")}`,
    h("time", { datetime: day.date }, date, isToday && " · open"),
    day.cutoff && h("strong", "Cut-off"),
    day.review && h("strong", "Review"),
    !day.trading ? muted("Closed") : day.frozen && muted("Freeze"),
    day.notices > 0 ? finds("announce_on", f.count(day.notices, "notice")) : day.weekly_notice && muted("Notice day"),
    day.actions > 0 && finds("effective", f.count(day.actions, "event")),
    day.lists > 0 && day.actions === 0 && h("span", f.count(day.lists, "list")));
}

function calendar({ days }, openDay) {
  const used = new Set(days.filter((day) => day.trading || day.weekly_notice || day.actions).map((day) => f.weekday(day.date)));
  const shown = days.filter((day) => used.has(f.weekday(day.date)));
  const weeks = Array.from({ length: shown.length / used.size }, (_, week) => shown.slice(week * used.size, (week + 1) * used.size));
  return h("table.calendar", { "aria-label": "The next five weeks" },
    h("thead", h("tr", weeks[0].map((day) => h("th", { scope: "col" }, f.WEEKDAYS[f.weekday(day.date)])))),
    h("tbody", weeks.map((week) => h("tr", week.map((day, place) => cell(day, openDay, !place))))));
}

const suspension = (row) =>
  h("p.suspension",
    row.leaves ? badge("write-off", "bad") : row.near ? badge("near its limit", "warn") : badge("suspended", "wait"),
    h("span", securityLink(row.security), ` is ${f.whole(row.days)} of ${row.limit} days into its `,
      link("action", { id: row.action }, "suspension"), row.leaves ? `, and leaves at zero on ${f.day(row.leaves)}.` : "."));

export function weeksAhead(coming, openDay) {
  const { review, suspensions } = coming;
  return [
    review && h("p.muted.summary", `The next review opens on ${f.longDay(review.opens)}. Its cut-off ${review.cutoff < openDay ? "was" : "is"} ${f.shortDay(review.cutoff)}, and the freeze runs from ${review.freeze.map(f.shortDay).join(" to ")}.`),
    !coming.is_worked_out && h("p.muted.summary", "The events are being worked out."),
    calendar(coming, openDay),
    suspensions.rows.map(suspension),
    suspensions.total > suspensions.rows.length && h("p.suspension", more(suspensions.total, suspensions.rows.length)),
  ];
}

const NEWS = { new: "New", withdrawn: "Withdrawn", version: "Amended", effective: "Moved", outcome: "New outcome", announce_on: "New notice day" };
const news = (row) => row.what_changed?.split(" ").map((word) => NEWS[word]).join(", ");

/** Rows of the forward events file. `isBrief` leaves out what half a page has no room for. */
export const events = (rows, isBrief) => table("Events", [
  { name: "Effective", kind: "day", cell: (row) => (row.effective ? f.day(row.effective) : muted("No day yet")) },
  { name: "Event", kind: "text", cell: (row) => [
    row.action ? link("action", { id: row.action }, f.sentence(f.words(row.type))) : f.sentence(f.words(row.type)),
    h("small.under", joined([row.membership && `The security ${row.membership}`, news(row)], " · "))] },
  { name: "Security", kind: "text", cell: (row) => [securityLink(row.security), h("small.under", row.name)] },
  !isBrief && { name: "Indexes", kind: "text.optional", cell: ({ indexes }) => [joined(indexes.rows.map(indexLink)), more(indexes.total, indexes.rows.length)] },
  !isBrief && { name: "Notice", kind: "optional", cell: (row) => f.day(row.announce_on) },
  { name: "Outcome", kind: "optional", cell: (row) => badge(row.outcome) },
], rows);

export function upcoming({ events: page, coming, status }) {
  const { effective, announce_on: notice, changed } = here().query;
  const which = (effective && `effective on ${f.longDay(effective)}`) || (notice && `with notice on ${f.longDay(notice)}`) || (changed && "with news");
  return [
    title("Coming", [`All that takes effect after the close of ${f.longDay(status.last_close)}, if no price moved`]),
    card(`${f.count(page.total, "event")}${which ? ` ${which}` : ""}`, which && link("upcoming", {}, "Show all"),
      page.total === 0 ? empty("Nothing is planned.") : events(page.rows), pager(page)),
    card("The next five weeks", null, weeksAhead(coming, status.open_day)),
  ];
}
