import { here } from "../address.js";
import { h } from "../dom.js";
import * as f from "../format.js";
import {
  actionLink, badge, card, choiceField, dateField, empty, indexLink, joined, link, muted, pager, prose, searchForm, securityLink, table, textField, title,
} from "../parts.js";
import { needs } from "./attention.js";
import { worded } from "./changes.js";

const CATEGORIES = ["mandatory", "nonmandatory", "review", "override"];
const OUTCOMES = ["pending", "scheduled", "applied", "deferred", "ignored", "duplicate", "held", "cancelled"];

export function actions({ actions: page }) {
  const { effective, announce_on: notice } = here().query;
  const day = (effective && `effective on ${f.day(effective)}`) || (notice && `with notice on ${f.day(notice)}`);
  return [
    title("Actions", [`${f.count(page.total, "action")}${day ? ` ${day}` : ", the latest first"}`]),
    h("section.card",
      searchForm(["announce_on"], textField("q", "Id, company or ticker"), textField("security", "Security"), dateField("effective", "Effective"),
        choiceField("category", "Category", CATEGORIES), choiceField("outcome", "Outcome", OUTCOMES)),
      page.total === 0 ? empty("No action matches.") : table("Actions", [
        { name: "Action", cell: (row) => [actionLink(row.id), h("small.under", f.sentence(f.words(row.type)), h("span.narrow.under", f.sentence(row.outcome)))] },
        { name: "Security", kind: "text", cell: (row) => [securityLink(row.security), h("small.under", joined([row.ticker, row.name], " · "))] },
        { name: "Effective", kind: "day", cell: (row) => f.day(row.effective) },
        { name: "Outcome", kind: "optional", cell: (row) => badge(row.outcome) },
        { name: "Reason", kind: "wide.optional", cell: (row) => prose(row.reason) },
      ], page.rows),
      pager(page)),
  ];
}

const ENTRIES = {
  version: ({ version, terms: { by, note, ...given } }) => [
    h("p", h("strong", `Version ${version}`), muted(by ? ` entered by ${by}` : " from the feed")),
    h("dl.terms", Object.entries(given).map(([name, value]) => h("div", h("dt", name), h("dd", String(value))))),
    note && h("p.note", note),
  ],
  decision: (row) => [
    h("p", badge(row.outcome), muted(" ", joined([row.effective && `for ${f.day(row.effective)}`, row.announce_on && `notice on ${f.day(row.announce_on)}`]))),
    h("p", prose(row.reason)),
  ],
  alert: (row) => [
    h("p", badge(row.severity), muted(` alert: ${f.words(row.code)}`, row.acknowledged && `, acknowledged by ${row.acknowledged}`)),
    h("p", prose(row.reason)),
  ],
};

const timeline = ({ total, rows }) => [
  total > rows.length && empty(`The last ${rows.length} of ${f.whole(total)} entries.`),
  h("ol.timeline", rows.map((row, place) =>
    h(`li.${row.type}`, h("time", { datetime: row.date }, row.date !== rows[place - 1]?.date && f.day(row.date)), h("div", ENTRIES[row.type](row))))),
];

function changeName(change) {
  const [name] = worded(change);
  const isExplained = change.type === "divisor_change" && change.before !== change.after;
  return isExplained ? link("divisor", { id: change.index, date: change.effective, basis: "published" }, name) : name;
}

export const action = ({ action: row, attention, timeline: entries, changes, status }) => [
  title(row.id, [f.sentence(f.words(row.type)), row.security && securityLink(row.security), f.sentence(row.category), `Effective ${f.day(row.effective)}`], badge(row.outcome)),
  attention.length > 0 && card("It needs a person", null, needs(attention, status, true)),
  h("div.columns.loose",
    card("Versions and decisions", null, timeline(entries)),
    card("Changes that it caused", null,
      changes.total === 0 ? empty("None has gone out.") : table("Changes", [
        { name: "Effective", kind: "day", cell: (change) => [f.day(change.effective), h("small.under", `seq ${change.seq}`)] },
        { name: "Of", cell: (change) => [change.security && securityLink(change.security), change.index && h(change.security ? "small.under" : "span", indexLink(change.index))] },
        { name: "Change", kind: "wide", cell: (change) => [worded(change)[1], h("small.under", changeName(change), change.restatement && [", by ", actionLink(change.restatement)])] },
      ], changes.rows),
      pager(changes))),
];
