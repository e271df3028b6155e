// Where the reader was on each page of the history: kept through Back, Forward and a reload.

history.scrollRestoration = "manual";
let isPlaced = false;

function key() {
  if (!history.state) history.replaceState(`${Date.now()}-${Math.random()}`, "");
  return `place ${history.state}`;
}

const links = () => [...document.querySelectorAll("main a[href]")];

export function keepPlace() {
  if (!isPlaced) return;
  const opened = [...document.querySelectorAll("details[open] > summary")].map((summary) => summary.dataset.key);
  sessionStorage.setItem(key(), JSON.stringify({ top: scrollY, link: links().indexOf(document.activeElement), opened }));
}

/** The address has changed, so scrolling is not the reader's until `returnToPlace`. */
export function leavePlace() {
  isPlaced = false;
}

export const keptPlace = () => JSON.parse(sessionStorage.getItem(key()));

export function returnToPlace() {
  if (isPlaced) return;
  isPlaced = true;
  const place = keptPlace();
  if (!place) return;
  scrollTo(0, place.top);
  links()[place.link]?.focus({ preventScroll: true });
}

addEventListener("scroll", keepPlace, { passive: true });
addEventListener("pagehide", keepPlace);
