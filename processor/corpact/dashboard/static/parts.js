// What the views are made of.

import { here, to, withQuery } from "./address.js";
import { entered, h } from "./dom.js";
import * as f from "./format.js";

// Each tone has its own shape, so that colour is never the only sign.
const RING = "M8 1.5a6.5 6.5 0 1 0 0 13a6.5 6.5 0 1 0 0-13";
const ICONS = {
  good: `${RING}M5.3 8.2l1.9 1.9l3.5-4`,
  warn: "M8 2L14.6 13.5H1.4ZM8 6.5v3M8 11.5v.1",
  bad: "M5.3 1.5h5.4l3.8 3.8v5.4l-3.8 3.8H5.3l-3.8-3.8V5.3ZM8 4.8v3.8M8 11v.1",
  wait: `${RING}M8 4.7V8l2.2 1.5`,
  quiet: `${RING}M5.5 8h5`,
};
const TONES = {
  applied: "good", scheduled: "wait", deferred: "wait", pending: "warn", estimated: "warn",
  warning: "warn", held: "bad", critical: "bad",
};

export const icon = (tone) =>
  h(`svg.icon.${tone}`, { viewBox: "0 0 16 16", "aria-hidden": "true" }, h("path", { d: ICONS[tone] }));
export const badge = (word, tone = TONES[word] ?? "quiet") => h(`span.badge.${tone}`, icon(tone), f.sentence(word));
export const muted = (...text) => h("span.muted", text);
export const empty = (...text) => h("p.empty", text);
export const joined = (items, between = ", ") =>
  items.filter(Boolean).flatMap((item, place) => (place ? [between, item] : [item]));

export const link = (view, query, ...text) => h("a", { href: to(view, query) }, text);
const named = (view) => (id) => (id ? h("a.id", { href: to(view, { id }) }, id) : f.NONE);
export const [actionLink, indexLink, securityLink] = ["action", "index", "security"].map(named);
export const more = (total, shown) => total > shown && muted(` and ${f.whole(total - shown)} more`);

/** A message whose `quoted words` are commands or names. */
export const prose = (text) => text.split(/`([\w .-]+)`/).map((part, place) => (place % 2 ? h("code", part) : part));

export const title = (name, about, ...beside) =>
  h("div.title", h("div", h("h1", name), about && h("p.muted", joined(about, " · "))), beside);

export const card = (heading, aside, ...body) =>
  h("section.card", h("div.card-head", h("h2", heading), aside), body);

export const facts = (...pairs) =>
  h("dl.facts", pairs.filter(Boolean).map(([name, value, note]) =>
    h("div", h("dt", name), h("dd", value, note && h("small", note)))));

/** Each column is `{name, cell, kind, sort}`. `kind` is its classes, such as `figure` or `wide`. */
export function table(label, columns, rows, order) {
  const shown = columns.filter(Boolean);
  return h("div.scroller", { role: "group", "aria-label": label, tabindex: 0 },
    h("table",
      h("thead", h("tr", shown.map((column) => heading(column, order)))),
      h("tbody", rows.map((row) => h("tr", shown.map(({ cell, kind = "" }) => h(`td.${kind}`, cell(row))))))));
}

function heading({ name, kind = "", sort }, order) {
  if (!sort) return h(`th.${kind}`, { scope: "col" }, name);
  const [down, isSorted] = [`-${sort}`, order.replace("-", "") === sort];
  const next = (isSorted ? order !== down : kind.includes("figure")) ? down : sort;
  const direction = isSorted && (order === down ? "descending" : "ascending");
  return h(`th.${kind}`, { scope: "col", "aria-sort": direction },
    h("a", { href: withQuery({ sort: next, page: null }) }, name));
}

const turn = (text, href) => h("a.button", href ? { href } : { role: "link", "aria-disabled": "true" }, text);

export function pager({ total, skipped, page_rows: size, rows }) {
  if (total <= size && !skipped) return null;
  const page = skipped / size + 1;
  const step = (text, number, exists) => turn(text, exists && withQuery({ page: number > 1 && number }));
  const place = rows.length ? `${f.whole(skipped + 1)}–${f.whole(skipped + rows.length)} of` : "Past the last of";
  return h("nav.pager", { "aria-label": "Pages" }, muted(`${place} ${f.whole(total)}`),
    step("Previous", Math.min(page - 1, Math.ceil(total / size)), page > 1), step("Next", page + 1, skipped + size < total));
}

/** Each choice is `[text, address, isCurrent]`. */
export const switcher = (label, choices) =>
  h("nav.switcher", { "aria-label": label },
    choices.map(([text, href, isCurrent]) => h("a", { href, "aria-current": isCurrent && "true" }, text)));

export function spans({ earlier, later, span: current }) {
  const names = { "1m": "1M", "3m": "3M", "1y": "1Y", "5y": "5Y", all: "All" };
  const step = (text, day) => turn(text, day && withQuery({ to: day, page: null }));
  return h("div.tools",
    (earlier || later) && [step("Earlier", earlier), step("Later", later)],
    switcher("Period", Object.entries(names).map(([span, text]) =>
      [text, withQuery({ span, page: null, ...(span === "all" && { to: null }) }), span === current])));
}

export const bases = (current) =>
  switcher("Basis", ["published", "restated"].map((basis) => [`As ${basis}`, withQuery({ basis, page: null }), basis === current]));

/** `kept` names the parameters that stay as they are. */
export const searchForm = (kept, ...fields) =>
  h("form.search", { role: "search", action: to(here().view) }, fields, h("button.button", "Show"),
    kept.map((name) => h("input", { type: "hidden", name, value: here().query[name] })));

const fieldValue = (name) => entered.get(`search ${name}`) ?? here().query[name];

export const textField = (name, label) =>
  h("label", label, h("input", { name, type: "search", "data-key": `search ${name}`, value: fieldValue(name), autocomplete: "off" }));

export const dateField = (name, label, max, shown) =>
  h("label", label, h("input", { name, type: "date", max, "data-key": `search ${name}`, value: fieldValue(name) ?? shown }));

export const choiceField = (name, label, choices) =>
  h("label", label, h("select", { name, "data-key": `search ${name}` }, h("option", { value: "" }, "Any"),
    choices.map((value) => h("option", { value, selected: fieldValue(name) === value }, f.sentence(value)))));
