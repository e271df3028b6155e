// A message of `changes`, in a line.

import * as f from "../format.js";

const from = (change, format) => `${format(change.before)} → ${format(change.after)}`;

const WORDINGS = {
  share_change: (c) => ["Index shares", from(c, f.shares)],
  price_adjustment: (c) => ["Price", c.before ? from(c, f.price) : `enters at ${f.price(c.after)}`],
  divisor_change: (c) => ["Divisor", `${from(c, f.precise)}${c.before ? ` (${f.bp((c.after / c.before - 1) * 1e4, true)} bp)` : ""}`],
  dividend: (c) => ["Dividend", `${c.currency} ${f.price(c.gross)} gross, ${f.price(c.net)} net`],
  dividend_adjustment: (c) => ["Dividend adjustment", `${f.rate(c.gross_points)} points gross, ${f.rate(c.net_points)} net`],
  restated: (c) => ["Restated:", c.reason],
  close_override: (c) => ["Close override", f.price(c.price)],
  restatement: (c) => ["Restatement", `From ${f.day(c.from)}; the last level is now ${f.level(c.level)}`],
  security_change: (c) => ["Description", ["name", "ticker", "isin", "exchange", "country", "sector", "industry", "company", "tags"].filter((key) => key in c).map((key) => `${key} ${c[key]}`).join(", ")],
};

/** Its name and its figures. */
export const worded = (change) => WORDINGS[change.type]?.(change) ?? [f.sentence(f.words(change.type)), ""];
