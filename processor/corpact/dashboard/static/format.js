// Figures and dates, written the same way on every machine.

export const NONE = "–";
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
export const WEEKDAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");

function formatter(options) {
  const format = new Intl.NumberFormat("en-US", { signDisplay: "negative", ...options });
  return (value) => (value === null || value === undefined ? NONE : format.format(value).replace("-", "−"));
}

const places = (least, most = least) => ({ minimumFractionDigits: least, maximumFractionDigits: most });
const SIGNED = { signDisplay: "exceptZero" };

/** Under `least`, a figure keeps its significant digits, so that it never reads as zero. */
function finer(least, digits, options) {
  const [plain, small] = [formatter(options), formatter({ ...options, maximumSignificantDigits: digits, minimumSignificantDigits: 2 })];
  return (value) => (value && Math.abs(value) < least ? small : plain)(value);
}

export const whole = formatter(places(0));
export const level = finer(1, 6, places(2));
export const price = finer(1, 6, places(2, 4));
export const percent = finer(1e-4, 2, { style: "percent", ...places(2) });
export const move = formatter({ style: "percent", ...places(2), ...SIGNED });
const shortened = formatter({ notation: "compact", minimumSignificantDigits: 4, maximumSignificantDigits: 4 });
export const compact = (value) => (Math.abs(value) >= 1e6 ? shortened : Math.abs(value) >= 1000 ? whole : level)(value);
export const rate = formatter({ maximumSignificantDigits: 6 });
export const shares = (value) => (value < 1000 ? rate : whole)(value);
const digits = formatter({ minimumSignificantDigits: 10, maximumSignificantDigits: 10 });
export const precise = (value) => (Math.abs(value) >= 1e6 || !value ? whole(value) : digits(value));

const [plainBp, signedBp] = [{}, SIGNED].map((sign) => [
  formatter({ ...places(1), ...sign }),
  formatter({ maximumSignificantDigits: 1, ...sign }),
]);
/** A small figure keeps one digit, so that a real change never reads as none. */
export const bp = (value, signed = false) =>
  (signed ? signedBp : plainBp)[Number(Math.abs(value) < 0.05)](Math.abs(value) < 1e-6 && value ? 0 : value);

export const count = (number, thing, things = `${thing}s`) => `${whole(number)} ${number === 1 ? thing : things}`;
export const words = (name) => name.replace(/(spin|split|write)_off/, "$1-off").replaceAll("_", " ");
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const weekday = (iso) => new Date(`${iso}T00:00Z`).getUTCDay();
export const shortDay = (iso) => `${Number(iso.slice(8))} ${MONTHS[iso.slice(5, 7) - 1]}`;
export const day = (iso) => (iso ? `${shortDay(iso)} ${iso.slice(0, 4)}` : NONE);
export const longDay = (iso) => (iso ? `${WEEKDAYS[weekday(iso)]} ${day(iso)}` : NONE);

export const time = (moment) => new Date(moment).toLocaleTimeString("en-GB");

export function clock(moment) {
  const then = new Date(moment);
  const isToday = then.toDateString() === new Date().toDateString();
  return (isToday ? "" : `${then.getDate()} ${MONTHS[then.getMonth()]} `) + time(moment);
}
