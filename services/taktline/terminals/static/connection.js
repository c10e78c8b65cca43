// Keeps a page in step with the server, and says so when it is not.

import { serverTime, setServerTime } from "./clock.js";
import { fill, find, findAll } from "./dom.js";
import { edition } from "./setup.js";
import { say } from "./wording.js";

const SILENCE = 12_000; // two beats missed
const PATIENCE = 5_000;
const RETRY = 1_000;
const POLL = 2_000;
const CHECK = 60_000;
const CLOCK_STEP = 2_000;

let link = "connecting";
let stale = false;
let checking = false;

export const pause = (ms) => new Promise((resume) => setTimeout(resume, ms));

// Spread out, so that a plant's screens do not all come back at once.
export const backOff = () => pause(RETRY * (0.5 + Math.random()));

export const request = (route, options) =>
  fetch(route, { cache: "no-store", signal: AbortSignal.timeout(PATIENCE), ...options });

export async function read(route) {
  const reply = await request(route);
  if (!reply.ok) throw new Error(route, { cause: reply.status });
  return reply.json();
}

/** Shows each view of a stream. */
export function follow(route, show) {
  setInterval(() => setClock().then(reloadIfOutdated).catch(console.warn), CHECK);
  stayConnected(async () => {
    await setClock();
    await listen(`${route}/stream?beats`, show);
  });
}

/** Shows a route again and again, without holding one of the browser's connections. */
export function poll(route, show) {
  stayConnected(async () => {
    for (;;) {
      show(await read(route));
      report("live");
      await pause(POLL);
      await reloadIfOutdated();
    }
  });
}

async function stayConnected(session) {
  for (;;) {
    try {
      await reloadIfOutdated();
      await session();
      report("offline");
    } catch (error) {
      console.warn(error);
      report(error.cause === 401 ? "revoked" : "offline");
    }
    await backOff();
  }
}

/** Resolves when the stream breaks or falls silent. EventSource's own retry ends at a 503. */
function listen(route, show) {
  return new Promise((resolve) => {
    const source = new EventSource(route);
    let watchdog;
    let first = true; // that view may be old
    const end = () => {
      clearTimeout(watchdog);
      source.close();
      resolve();
    };
    const heard = () => {
      clearTimeout(watchdog);
      watchdog = setTimeout(end, SILENCE);
    };
    heard();
    source.addEventListener("beat", ({ data }) => {
      heard();
      checkClock(JSON.parse(data).now);
    });
    source.addEventListener("error", end);
    source.addEventListener("message", ({ data }) => {
      heard();
      const view = JSON.parse(data);
      if (!first) checkClock(view.as_of);
      first = false;
      show(view);
      report("live");
    });
  });
}

export async function setClock() {
  setServerTime((await read("/api/lines")).now);
}

/** The server's clock may have been set, and then every countdown would be off by as much. */
function checkClock(now) {
  if (!now || checking || Math.abs(now - serverTime()) < CLOCK_STEP) return;
  checking = true;
  setClock()
    .catch(console.warn)
    .finally(() => (checking = false));
}

export async function reloadIfOutdated() {
  const reply = await request(location.pathname, { method: "HEAD" });
  const served = reply.headers.get("Taktline-Edition");
  // A supervisor's time at a terminal has run out, and the terminal's own page is at the root.
  if (reply.status === 403 && location.pathname !== "/") location.replace("/");
  else if (reply.redirected || (served && served !== edition)) location.reload();
}

/** A stream can be alive while the line behind it has stopped answering. */
export function setStale(isStale) {
  stale = isStale;
  report(link);
}

function report(latest) {
  link = latest;
  const state = link === "live" && stale ? "stale" : link;
  document.body.dataset.connection = state;
  fill(find("#connection"), say(state));
  for (const banner of findAll("[data-when]")) banner.hidden = banner.dataset.when !== state;
}
