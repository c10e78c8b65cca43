// Joins what the line says of the station with what its operator has tapped since.

import { lineTime, serverTime } from "./clock.js";
import { follow, setStale } from "./connection.js";
import { announce, find } from "./dom.js";
import { foresee, shows } from "./foresight.js";
import { Outbox } from "./outbox.js";
import { ruleBroken, serverDetail } from "./phrases.js";
import { apiRoute, facts } from "./setup.js";
import { followedView, isFinished, isOutdated, shareOf, sharesOf } from "./station.js";
import { say } from "./wording.js";

const PATIENCE = 5_000;
const CLOCK_ERROR = 1_000;
const LONGEST_ID = 200;

const asId = (...words) => [...words.filter(Boolean).join(" ")].slice(0, LONGEST_ID).join("");
const reader = asId("terminal", facts.station);
const by = asId(reader, facts.operator);
const outbox = new Outbox({ onChange: refresh, onRefusal: (event, reason) => refuse(event.type, say("order_refused"), reason) });
let heard, show;

/** What this terminal should show: one operator's share of the station, or all of it. */
export let view;
/** The same, by operator. */
export let shares;

export function followStation(onChange) {
  show = onChange;
  follow(apiRoute(facts.line, facts.station), hear);
  setInterval(() => heard && setStale(isOutdated(heard) || outbox.entries.some(isOverdue)), 1000);
}

export function report(type, fields) {
  const { line, station, operator } = view;
  tell(null);
  outbox.add({ type, line, station, operator, time: lineTime(heard), reader, by, ...fields });
}

/** The message stays until the next tap, or the next product. */
export const tell = (message) => announce(find("#message"), message);

const refuse = (type, reason, detail) => tell([say("refused", { act: say(`act_${type}`), reason }), detail && serverDetail(detail)]);
const isOverdue = ({ storedAt }) => storedAt < serverTime() - PATIENCE;
const eventsOf = (entries) => entries.map((entry) => entry.event);
// No arrival replaces a product that has left, and is being followed.
const workOf = (entries) => eventsOf(entries).filter((event) => event.type !== "product_arrived");
// The view does not say which member of a crew was refused.
const isOurs = ({ event }) => !facts.operator || outbox.hasHeld(event);

function hear(latest) {
  const { refusal } = latest;
  if (heard && latest.product !== heard.product && latest.product !== view.product) tell(null);
  if (refusal && refusal.event !== heard?.refusal?.event && isOurs(refusal)) {
    refuse(refusal.action, ruleBroken(refusal));
  }
  heard = latest;
  refresh();
  outbox.deliver();
}

function refresh() {
  // A line that has moved on past an event has read it, whatever it made of it.
  outbox.drop(({ event, storedAt }) => event.id === heard.refusal?.event || storedAt < heard.as_of - CLOCK_ERROR);
  const stored = outbox.entries.filter((entry) => entry.storedAt);
  const followed = followedView(heard);
  if (shows(heard, eventsOf(stored)) && (!followed || shows(followed, workOf(stored)))) outbox.drop((entry) => entry.storedAt);

  // The buttons must not pass to the next product under the hand of someone who is still on the last.
  const last = followed && foresee(followed, workOf(outbox.entries));
  const follows = last && !isFinished(shareOf(last, facts.operator));
  const station = follows ? last : foresee(heard, eventsOf(outbox.entries));
  view = shareOf(station, facts.operator);
  shares = facts.operator || station.product === null ? [view] : sharesOf(station);
  const count = outbox.failing && outbox.unsent.length;
  announce(find("#unsent"), count > 0 && say("not_sent", { count }));
  show();
}
