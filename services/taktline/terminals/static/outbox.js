// An operator's taps, in order, from the finger until the line has answered them.

import { serverTime } from "./clock.js";
import { backOff } from "./connection.js";
import { post, uniqueId } from "./post.js";
import { recall, remember } from "./storage.js";

const KEY = `outbox ${location.pathname}`;
const SETTLED_KEPT = 100;

export class Outbox {
  /** Whether the last try did not get through. */
  failing = false;
  #sending = false;
  #settled = [];

  constructor({ onChange, onRefusal }) {
    Object.assign(this, { onChange, onRefusal });
  }

  /** `{event, storedAt}`, oldest first. Read afresh, since another tab may have added some. */
  get entries() {
    return recall(KEY) ?? [];
  }

  get unsent() {
    return this.entries.filter((entry) => !entry.storedAt).map((entry) => entry.event);
  }

  /** Whether the event with this id is, or lately was, one of these. */
  hasHeld(id) {
    return [...this.entries, ...this.#settled].some((entry) => entry.event.id === id);
  }

  add(event) {
    remember(KEY, [...this.entries, { event: { id: uniqueId(), ...event } }]);
    this.onChange();
    this.deliver();
  }

  drop(isSettled) {
    const settled = this.entries.filter(isSettled);
    if (!settled.length) return;
    this.#settled = [...this.#settled, ...settled].slice(-SETTLED_KEPT);
    remember(KEY, this.entries.filter((entry) => !isSettled(entry)));
  }

  async deliver() {
    if (this.#sending) return;
    this.#sending = true;
    for (let events; (events = this.unsent).length; ) {
      const refusals = await post(events);
      this.failing = !refusals;
      refusals?.forEach((reason, i) => (reason ? this.#refused(events[i], reason) : this.#stored(events[i])));
      this.onChange();
      if (this.failing) await backOff();
    }
    this.#sending = false;
  }

  #stored({ id }) {
    const mark = (entry) => (entry.event.id === id ? { ...entry, storedAt: serverTime() } : entry);
    remember(KEY, this.entries.map(mark));
  }

  #refused(event, reason) {
    this.drop((entry) => entry.event.id === event.id);
    this.onRefusal(event, reason);
  }
}
