// What surrounds every view: the way to the others, and whether the figures can be trusted.

import { here, to } from "./address.js";
import { h } from "./dom.js";
import * as f from "./format.js";
import { badge, icon, muted, prose } from "./parts.js";

const SECTIONS = [
  ["Today", "overview", "attention"],
  ["Coming", "upcoming"],
  ["Indexes", "indexes", "index", "levels", "constituents", "proforma", "divisor"],
  ["Actions", "actions", "action"],
  ["Securities", "securities", "security"],
  ["Audit", "audit"],
  ["Topics", "topics"],
];
const SIGNS = { loading: ["loading", "wait"], empty: ["no figures", "quiet"], stale: ["not live", "bad"] };

/** Whether the figures on the page may be out of date, with no end to that in sight. */
export const isDoubtful = (status) => status?.condition === "stale" && !status.is_loading;

export function sign({ condition, source, workers, is_loading: isLoading }) {
  if (condition === "stale" && isLoading) return badge("catching up", "wait");
  if (condition === "stale" && workers === 0) return badge("no worker", "bad");
  return badge(...(SIGNS[condition] ?? [source === "kafka" ? "live" : "following the files", "good"]));
}

export function head(status) {
  const { book, view } = here();
  const sections = SECTIONS.filter(([, first]) => first !== "topics" || status?.source === "kafka");
  return h("div.bar",
    h("a.brand", { href: "/books" }, h("img", { src: "/static/icon.svg", alt: "" }), "corpact"),
    book && h("span.book", book),
    book && h("nav", { "aria-label": "Views" }, sections.map(([name, ...views]) =>
      h("a", { href: to(views[0]), "aria-current": views.includes(view) && "page" }, name))),
    status?.condition && h("span.sign", sign(status)));
}

export const details = (lines) =>
  lines?.length > 0 && h("ul.details", lines.map((line) => h("li", prose(line))));

export function notice(status) {
  if (status?.condition !== "stale") return null;
  if (status.is_loading) return h("div.notice.calm", icon("wait"), h("p", prose(status.explanation), " Until then, these figures may be incomplete."));
  const since = status.confirmed_at && `They were last confirmed at ${f.clock(status.confirmed_at)}.`;
  return h("div.notice", icon("bad"), h("div",
    h("p", h("strong", "These figures are not live. "), muted(since)),
    h("p", prose(status.explanation)),
    details(status.details)));
}

/** In place of a view that has nothing to show. */
export const plainly = (heading, text, lines) =>
  h("section.card.plainly", h("h1", heading), h("p", prose(text)), details(lines));
