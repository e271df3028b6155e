// An index calculator that joins a book late. It prints each index at every open and close.
// It follows docs/how-to/write-a-calculator.md, and shares no code with corpact.
//
//   npm ci && CORPACT_BOOK=example node levels.js
import { randomUUID } from "node:crypto";
import kafkajs from "kafkajs";

const { CORPACT_BOOK, CORPACT_BROKER = "127.0.0.1:9092", CORPACT_PREFIX = "corpact" } = process.env;
const stem = `${CORPACT_PREFIX}.${CORPACT_BOOK}.`;
const kafka = new kafkajs.Kafka({ brokers: CORPACT_BROKER.split(","), logLevel: kafkajs.logLevel.NOTHING });
const MINOR = { GBp: ["GBP", 100], GBX: ["GBP", 100], ZAc: ["ZAR", 100], ILA: ["ILS", 100], KWF: ["KWD", 1000] };

function stop(error) {
  console.error(error);
  process.exit(1);
}

async function subscribe(...names) {
  const consumer = kafka.consumer({ groupId: `${stem}example-${randomUUID()}`, readUncommitted: false, maxWaitTimeInMs: 200 });
  consumer.on(consumer.events.CRASH, ({ payload }) => payload.restart || stop(payload.error));
  await consumer.subscribe({ topics: names.map((name) => stem + name), fromBeginning: true });
  return consumer;
}

// Objects have no prototype, since any text may be an id.
const table = () => Object.create(null);

function merge(whole, part) {
  for (const [key, value] of Object.entries(part)) {
    if (Array.isArray(value)) whole[key] = (whole[key] ?? []).concat(value);
    else whole[key] = value && typeof value === "object" ? merge(whole[key] ?? table(), value) : value;
  }
  return whole;
}

async function latestSnapshot() {
  const consumer = await subscribe("snapshots");
  let parts = [], latest;
  const eachMessage = async ({ message }) => {
    const part = JSON.parse(message.value);
    parts = part.part === 1 ? [part] : [...parts, part];
    if (parts.length === part.parts && parts[0].part === 1 && part.part === part.parts) latest = parts;
  };
  await new Promise((done) => {
    consumer.on(consumer.events.END_BATCH_PROCESS, ({ payload }) => latest && payload.offsetLag === "0" && done());
    consumer.run({ autoCommit: false, eachMessage });
  });
  await consumer.disconnect();
  return latest.reduce(merge, table());
}

const snapshot = await latestSnapshot();
const { indexes, securities, rates } = snapshot;
const waiting = { changes: [], closes: [] };
let dividends = table(), closed = snapshot.date;

const security = (id) => (securities[id] ??= {});
const index = (name) => (indexes[name] ??= { index_shares: table() });
const RULES = {
  share_change(m) {
    index(m.index).index_shares[m.security] = m.after;
    security(m.security).currency = m.currency;
  },
  divisor_change: (m) => Object.assign(index(m.index), { divisor: m.after, currency: m.currency }),
  price_adjustment: (m) => (security(m.security).price = m.after),
  close_override: (m) => (security(m.security).price = m.price),
  dividend: (m) => (dividends[`${m.security} ${m.currency}`] = m),
  restatement({ index: name, level, total_return, net_return }) {
    Object.assign(index(name), { level, total_return, net_return: index(name).net_return && net_return });
  },
  dividend_adjustment() {}, // it counts in `close`
};

function apply(m) {
  if (Object.hasOwn(RULES, m.type)) RULES[m.type](m);
  else if (m.required) stop(`The type ${m.type} is needed, and unknown.`);
}

function fx(from, to) {
  const [[source, per], [target, perTarget]] = [from, to].map((code) => MINOR[code] ?? [code, 1]);
  const usd = (code) => (code === "USD" ? 1 : rates[code]);
  return (perTarget / per) * (source === target ? 1 : usd(source) / usd(target));
}

const sum = (items, each) => items.reduce((total, item) => total + each(item), 0);
const running = () => Object.entries(indexes).filter(([, { divisor }]) => divisor);
const points = ({ index_shares, currency, divisor }, id, amount, unit) =>
  index_shares[id] && amount ? (index_shares[id] * amount * fx(unit, currency)) / divisor : 0;
const levelOf = (one) => sum(Object.keys(one.index_shares), (id) => points(one, id, security(id).price, security(id).currency));

function open(date, batch) {
  batch.forEach(apply);
  for (const { date, corrected } of waiting.closes.filter((m) => m.changes_seq <= batch.at(-1)?.seq)) {
    if (date === closed) Object.assign(rates, corrected.rates);
  }
  for (const [name, one] of running()) console.log(JSON.stringify({ at: "open", date, index: name, level: levelOf(one) }));
}

function close(date, batch, records) {
  for (const m of records) {
    Object.assign(rates, m.rates);
    for (const [id, price] of Object.entries(m.closes ?? {})) security(id).price = price;
  }
  batch.forEach(apply);
  for (const [name, one] of running()) {
    const own = batch.filter((m) => m.index === name), level = levelOf(one);
    for (const [series, side] of [["total_return", "gross"], ["net_return", "net"]]) {
      const cash = sum(Object.values(dividends), (m) => points(one, m.security, m[side], m.currency))
        + sum(own, (m) => m[`${side}_points`] ?? 0);
      if (one.level === undefined) one[series] = own.find((m) => m.type === "divisor_change")[series];
      else one[series] &&= one.level && (one[series] * (level + cash)) / one.level;
    }
    const { total_return, net_return } = Object.assign(one, { level });
    console.log(JSON.stringify({ at: "close", date, index: name, level, total_return, net_return }));
  }
  [dividends, closed] = [table(), date];
}

// Applies each whole batch for which `closes` has given all that it needs.
function advance() {
  for (let end; (end = waiting.changes.findIndex((m) => /^(open|close)_complete$/.test(m.type))) >= 0; ) {
    const batch = waiting.changes.slice(0, end + 1), { type, effective, seq } = batch[end];
    if (type === "open_complete") {
      const isWhole = waiting.closes.some((m) => m.changes_seq >= seq && m.part === m.parts);
      if (batch.some((m) => m.type === "restatement") && !isWhole) return;
      open(effective, batch);
    } else {
      const records = waiting.closes.filter((m) => ["closes", "rates"].includes(m.type) && m.date === effective);
      if (records.length !== records[0]?.parts) return;
      close(effective, batch, records);
      waiting.closes.splice(0, waiting.closes.indexOf(records.at(-1)) + 1);
    }
    waiting.changes.splice(0, end + 1);
  }
}

open(snapshot.open_day, snapshot.open);
const consumer = await subscribe("changes", "closes"), { resume } = snapshot;
await consumer.run({
  autoCommit: false,
  async eachMessage({ topic, message: { headers, value } }) {
    const name = topic.slice(stem.length), seq = Number(headers.seq);
    if (`${headers.history}` !== snapshot.history) stop("The book has been published anew. Start again.");
    if (seq < resume[name].seq) return;
    if (seq > resume[name].seq++) stop(`${topic} has lost records. Start again.`);
    waiting[name].push(JSON.parse(value));
    advance();
  },
});
for (const name of ["changes", "closes"]) consumer.seek({ topic: stem + name, partition: 0, offset: `${resume[name].offset}` });
