// Shows the view at the page's address, and keeps it up to date.

import { api, here } from "./address.js";
import { drawCharts, dropCharts, hideTip } from "./charts.js";
import { fill } from "./dom.js";
import { head, notice, plainly } from "./frame.js";
import { action, actions } from "./views/actions.js";
import { attention } from "./views/attention.js";
import { books } from "./views/books.js";
import { constituents, divisor, index, indexes } from "./views/indexes.js";
import { overview } from "./views/overview.js";
import { securities, security } from "./views/securities.js";
import { topics } from "./views/topics.js";

const VIEWS = { books, overview, attention, indexes, index, constituents, divisor, actions, action, securities, security, topics };
const POLL_MS = 1000;
const PATIENCE_MS = 8000;
const GONE = "The dashboard does not answer. This page goes on trying: check that `corpact dashboard` still runs.";
const main = document.getElementById("view");

let [status, answer, shownView] = [null, null, null];
let [turn, timer] = [0, 0];

async function get(address) {
  const response = await fetch(address, { signal: AbortSignal.timeout(PATIENCE_MS) });
  return { code: response.status, body: await response.json() };
}

async function ask(isNewAddress) {
  const { view, query } = here();
  if (view === "books") return { next: await get("/api/books"), now: null };
  if (!isNewAddress && answer && answer.code !== 503 && view !== "topics") {
    const { body } = await get(api("status"));
    const isSame = ["revision", "condition"].every((key) => body[key] === answer.body.status?.[key]);
    if (isSame) return { next: answer, now: body };
  }
  const next = await get(api(view, query));
  return { next, now: next.body.status };
}

async function refresh(isNewAddress = false) {
  clearTimeout(timer);
  const mine = ++turn;
  const { next, now } = await ask(isNewAddress).catch(() => ({
    next: isNewAddress ? null : answer,
    now: { ...status, condition: "stale", up_to_date: false, verdict: "Not known.", explanation: GONE, details: [] },
  }));
  if (mine !== turn) return; // the address has changed meanwhile
  [answer, status] = [next, now];
  timer = setTimeout(refresh, POLL_MS);
  render();
}

function content() {
  if (!answer) return plainly("No answer", GONE);
  if (answer.code === 200) return VIEWS[here().view]({ ...answer.body, status });
  if (status?.condition === "loading") return plainly("Loading the book", status.explanation);
  if (status?.condition === "empty") return plainly("No figures yet", status.explanation, status.details);
  return plainly({ 404: "Not found", 503: "One moment" }[answer.code] ?? "That cannot be shown", answer.body.error);
}

function render() {
  const { book, view, query } = here();
  const key = JSON.stringify([book, view, query.id]);
  const isAnotherView = key !== shownView;
  if (isAnotherView) {
    dropCharts(main);
    main.replaceChildren();
  }
  fill(document.getElementById("head"), head(status));
  fill(document.getElementById("notice"), notice(status));
  fill(main, content());
  const isStale = status?.condition === "stale";
  document.body.classList.toggle("stale", isStale);
  document.title = [isStale && "Not live", main.querySelector("h1").textContent, book, "corpact"].filter(Boolean).join(" · ");
  if (isAnotherView && shownView) {
    scrollTo(0, 0);
    main.focus({ preventScroll: true });
  }
  shownView = key;
  drawCharts(main);
}

function go(address) {
  history.pushState(null, "", address);
  refresh(true);
}

async function copy(button) {
  const code = button.previousElementSibling;
  getSelection().selectAllChildren(code); // where there is no clipboard, Ctrl-C does the rest
  await navigator.clipboard?.writeText(code.textContent);
}

addEventListener("click", (event) => {
  const target = event.target.closest("a[href^='/books'], [data-copy]");
  if (!target || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
  event.preventDefault();
  if (target.href) go(target.href);
  else copy(target);
});
addEventListener("submit", (event) => {
  event.preventDefault();
  const given = [...new FormData(event.target)].filter(([, value]) => value);
  go(`${event.target.getAttribute("action")}?${new URLSearchParams(given)}`);
});
addEventListener("change", (event) => event.target.matches("select") && event.target.form.requestSubmit());
addEventListener("go", (event) => go(event.detail));
addEventListener("popstate", async () => {
  await refresh(true);
  main.querySelector("form")?.reset();
});
addEventListener("keydown", (event) => event.key === "Escape" && hideTip());
addEventListener("resize", () => drawCharts(main));
// A hidden tab's timers are slowed, so what it shows may be old.
document.addEventListener("visibilitychange", () => document.hidden || refresh());
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => drawCharts(main));
refresh(true);
