import { h } from "../dom.js";
import * as f from "../format.js";
import { actionLink, badge, command, empty, indexLink, joined, muted, pager, prose, securityLink, title } from "../parts.js";

function need(row, openDay) {
  const subject = [row.action && actionLink(row.action), f.words(row.type), row.security && securityLink(row.security)];
  const deadline = row.deadline > openDay ? `By ${f.day(row.deadline)}` : row.since ? `Since ${f.day(row.since)}` : "At this open";
  const stake = row.bp !== null && [h("strong", `${f.bp(row.bp)} bp`), " of ", indexLink(row.index)];
  return h("li",
    h("div.need-head", badge(row.kind), h("span", joined(subject, " · ")), h("span.stake", joined([stake, deadline], " · "))),
    h("p", prose(row.reason)),
    row.alerts.filter((alert) => alert.reason !== row.reason).map((alert) => h("p", muted("Alert: "), prose(alert.reason))),
    row.commands.map(command));
}

export const needs = (rows, status) => h("ul.needs", rows.map((row) => need(row, status.open_day)));

export const attention = ({ attention: page, status }) => [
  title("What needs a person", ["By deadline, and then by the basis points at stake"]),
  h("section.card", page.total ? needs(page.rows, status) : empty("Nothing does."), pager(page)),
];
