// The address holds all that a page shows: /books/BOOK/VIEW?QUERY.

export function here() {
  const [, , book, view] = location.pathname.split("/");
  return { book, view: book ? view || "overview" : "books", query: Object.fromEntries(new URLSearchParams(location.search)) };
}

function search(query) {
  const given = Object.entries(query).filter(([, value]) => value);
  return given.length ? `?${new URLSearchParams(given)}` : "";
}

export const to = (view, query = {}, book = here().book) =>
  `/books/${book}${view === "overview" ? "" : `/${view}`}${search(query)}`;

/** This page, asked a little differently. */
export const withQuery = (changes) => to(here().view, { ...here().query, ...changes });

export const api = (route, query = {}) => `/api/books/${here().book}/${route}${search(query)}`;
