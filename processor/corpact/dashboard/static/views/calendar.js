import { to } from "../address.js";
import { h } from "../dom.js";
import * as f from "../format.js";
import { badge, link, muted, securityLink } from "../parts.js";

function cell(day, openDay, isFirst) {
  const finds = (key, text) => h("a", { href: to("actions", { [key]: day.date }) }, text);
  const isToday = day.date === openDay;
  const classes = [day.frozen && "frozen", isToday && "today", (day.date < openDay || !day.trading) && "off"];
  const date = isFirst || day.date.endsWith("-01") ? f.shortDay(day.date) : Number(day.date.slice(8));
  return h(`td.${classes.filter(Boolean).join(".")}`,
    h("time", { datetime: day.date }, date, isToday && " · open"),
    day.cutoff && h("strong", "Cut-off"),
    day.review && h("strong", "Review"),
    !day.trading ? muted("Closed") : day.frozen && muted("Freeze"),
    day.notices > 0 ? finds("announce_on", f.count(day.notices, "notice")) : day.weekly_notice && muted("Notice day"),
    day.actions > 0 && finds("effective", f.count(day.actions, "action")),
    day.lists > 0 && h("span", f.count(day.lists, "list")));
}

export function calendar({ days }, openDay) {
  const used = new Set(days.filter((day) => day.trading || day.weekly_notice || day.actions).map((day) => f.weekday(day.date)));
  const shown = days.filter((day) => used.has(f.weekday(day.date)));
  const weeks = Array.from({ length: shown.length / used.size }, (_, week) => shown.slice(week * used.size, (week + 1) * used.size));
  return h("table.calendar", { "aria-label": "The next five weeks" },
    h("thead", h("tr", weeks[0].map((day) => h("th", { scope: "col" }, f.WEEKDAYS[f.weekday(day.date)])))),
    h("tbody", weeks.map((week) => h("tr", week.map((day, place) => cell(day, openDay, !place))))));
}

export const suspension = (row) =>
  h("p.suspension",
    row.leaves ? badge("write-off", "bad") : row.near ? badge("near its limit", "warn") : badge("suspended", "wait"),
    h("span", securityLink(row.security), ` is ${f.whole(row.days)} of ${row.limit} days into its `,
      link("action", { id: row.action }, "suspension"), row.leaves ? `, and leaves at zero on ${f.day(row.leaves)}.` : "."));
