// Sentences and times, in the page's language.

import { facts, words } from "./setup.js";

const TAG = /^(urn:epc:|https:\/\/id\.gs1\.org\/|[0-9A-F]{24,}$)/;
const TAG_END = 11;

/** A tag is too long to read, and only its end tells it from the next. */
export const productLabel = (id) => (TAG.test(id) ? `…${id.slice(-TAG_END)}` : id);

export const say = (key, values = {}) =>
  words[key].replace(/\{(\w+)\}/g, (_, name) =>
    ["product", "after"].includes(name) ? productLabel(values[name]) : values[name],
  );

const number = new Intl.NumberFormat(words.language, { maximumFractionDigits: 1 });
const timeOfDay = wallClock(facts.timezone || undefined);

function wallClock(timeZone) {
  try {
    return new Intl.DateTimeFormat(words.language, { timeStyle: "short", hourCycle: "h23", timeZone });
  } catch {
    return wallClock(); // an old browser may not know a new zone
  }
}

export const decimal = number.format;
export const percent = new Intl.NumberFormat(words.language, { style: "percent" }).format;
export const hour = (time) => timeOfDay.format(new Date(time));

/** As on a stopwatch. Minutes run past 60, since that is how a takt is spoken of. */
export function stopwatch(seconds) {
  const whole = Math.round(seconds);
  return `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, "0")}`;
}

/** "2.5 s", "2 min 47 s", "1 h 7 min" */
export function duration(seconds) {
  if (seconds < 10) return say("seconds", { n: decimal(seconds) });
  const whole = Math.round(seconds);
  const minutes = Math.round(whole / 60);
  const parts =
    whole < 3600
      ? { minutes: Math.floor(whole / 60), seconds: whole % 60 }
      : { hours: Math.floor(minutes / 60), minutes: minutes % 60 };
  return Object.entries(parts)
    .filter(([, n]) => n)
    .map(([unit, n]) => say(unit, { n }))
    .join(" ");
}

/** A task with no name of its own is known by its id alone. */
export const nameBeside = (id, name) => (name === id ? "" : (name ?? ""));
