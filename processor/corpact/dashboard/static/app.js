// Shows the view at the page's address, and keeps it up to date.

import { api, here } from "./address.js";
import { drawCharts, hideTip } from "./charts.js";
import { copy } from "./commands.js";
import { entered, fill } from "./dom.js";
import { head, isDoubtful, notice, plainly } from "./frame.js";
import { keepPlace, keptPlace, leavePlace, returnToPlace } from "./place.js";
import { action, actions } from "./views/actions.js";
import { attention } from "./views/attention.js";
import { audit } from "./views/audit.js";
import { books } from "./views/books.js";
import { upcoming } from "./views/calendar.js";
import { constituents, proforma } from "./views/constituents.js";
import { indexes } from "./views/families.js";
import { divisor, index, levels } from "./views/indexes.js";
import { overview } from "./views/overview.js";
import { securities, security } from "./views/securities.js";
import { topics } from "./views/topics.js";

const VIEWS = {
  books, overview, attention, upcoming, indexes, index, levels, constituents, proforma, divisor, actions, action, securities, security, audit, topics,
};
const POLL_MS = 1000;
const STATUS_PATIENCE_MS = 8000;
const VIEW_PATIENCE_MS = 60000; // a past day is worked out from a checkpoint
const GONE = "The dashboard does not answer. This page goes on trying: check that `corpact dashboard` still runs.";
const main = document.getElementById("view");

let [status, answer, shownView, shownAddress] = [null, null, null, null];
let [turn, timer] = [0, 0];

async function get(address, patience = STATUS_PATIENCE_MS) {
  const response = await fetch(address, { signal: AbortSignal.timeout(patience) });
  return { code: response.status, body: await response.json() };
}

async function ask() {
  const { view, query } = here();
  if (view === "books") return { next: await get("/api/books"), now: null };
  if (shownAddress === location.href && answer && answer.code !== 503 && view !== "topics") {
    const { body } = await get(api("status"));
    const isSame = ["revision", "condition"].every((key) => body[key] === answer.body.status?.[key]);
    if (isSame) return { next: answer, now: body };
    if (body.condition !== status?.condition) showStatus(body); // the view may be slow to answer
  }
  const next = await get(api(view, query), VIEW_PATIENCE_MS);
  return { next, now: next.body.status };
}

async function refresh(isNewAddress = false) {
  clearTimeout(timer);
  const mine = ++turn;
  if (isNewAddress) document.body.classList.add("busy");
  const { next, now } = await ask().catch(() => ({
    next: shownAddress === location.href ? answer : null,
    now: { ...status, condition: "stale", is_loading: false, up_to_date: false, verdict: "Not known.", explanation: GONE, details: [] },
  }));
  if (mine !== turn) return; // the address has changed meanwhile
  [answer, status, shownAddress] = [next, now, location.href];
  timer = setTimeout(refresh, status?.is_loading ? POLL_MS / 4 : POLL_MS);
  document.body.classList.remove("busy");
  render();
}

function content() {
  if (!answer) return plainly("No answer", GONE);
  if (answer.code === 200) return VIEWS[here().view]({ ...answer.body, status });
  if (status?.condition === "loading") return plainly("Loading the book", status.explanation);
  if (status?.condition === "empty") return plainly("No figures yet", status.explanation, status.details);
  return plainly({ 404: "Not found", 503: "One moment" }[answer.code] ?? "That cannot be shown", answer.body.error);
}

function showStatus(now) {
  fill(document.getElementById("head"), head(now));
  fill(document.getElementById("notice"), notice(now));
  document.body.classList.toggle("stale", isDoubtful(now));
}

function render() {
  if (shownAddress !== location.href) return; // the answer is that of the last page
  const { book, view, query } = here();
  const key = JSON.stringify([book, view, query.id]);
  const isAnotherView = key !== shownView;
  if (isAnotherView) main.replaceChildren();
  showStatus(status);
  fill(main, content());
  document.title = [isDoubtful(status) && "Not live", main.querySelector("h1").textContent, book, "corpact"].filter(Boolean).join(" · ");
  if (isAnotherView && shownView) {
    scrollTo(0, 0);
    main.focus({ preventScroll: true });
  }
  shownView = key;
  drawCharts(main);
  if (answer?.code === 200) returnToPlace();
}

/** A search belongs to its address, so what was typed for another goes. */
function arrive() {
  leavePlace();
  hideTip();
  for (const key of entered.keys()) if (key.startsWith("search ")) entered.delete(key);
  for (const key of keptPlace()?.opened ?? []) entered.set(key, true);
  refresh(true);
}

function go(address) {
  keepPlace();
  history.pushState(null, "", address);
  arrive();
}

addEventListener("click", (event) => {
  const target = event.target.closest("a[href^='/books'], [data-copy], summary[data-key]");
  if (!target || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
  event.preventDefault();
  if (target.matches("summary")) {
    entered.set(target.dataset.key, !target.parentNode.open);
    render();
  } else if (target.matches("[data-copy]")) copy(target);
  else go(target.href);
});
addEventListener("input", ({ target }) => {
  entered.set(target.dataset.key, target.value);
  if (target.dataset.key === "NAME") localStorage.setItem("name", target.value);
  if (target.closest(".commands")) render();
});
addEventListener("submit", (event) => {
  event.preventDefault();
  const given = [...new FormData(event.target)].filter(([, value]) => value);
  go(`${event.target.getAttribute("action")}?${new URLSearchParams(given)}`);
});
addEventListener("change", (event) => event.target.matches("select") && event.target.form.requestSubmit());
addEventListener("go", (event) => go(event.detail));
addEventListener("popstate", arrive);
addEventListener("keydown", (event) => event.key === "Escape" && hideTip());
addEventListener("scroll", () => document.querySelector(".chart:hover, .chart:focus") || hideTip(), { passive: true });
addEventListener("resize", () => drawCharts(main));
// A hidden tab's timers are slowed, so what it shows may be old.
document.addEventListener("visibilitychange", () => document.hidden || refresh());
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => drawCharts(main));
entered.set("NAME", localStorage.getItem("name") ?? "");
arrive();
