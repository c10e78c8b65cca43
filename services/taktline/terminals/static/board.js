// The line board.

import { watchBaseline } from "./baseline.js";
import { showCalls } from "./calls.js";
import { lineTime, taktUsed } from "./clock.js";
import { follow, reloadIfOutdated, setStale } from "./connection.js";
import { aimControls } from "./controls.js";
import { fill, find, make } from "./dom.js";
import { showForecast } from "./forecast.js";
import { showLearning } from "./learning.js";
import { showLogs } from "./logs.js";
import { apiRoute, facts } from "./setup.js";
import { isOutdated, lateness } from "./station.js";
import { showSummary } from "./summary.js";
import { watchToday } from "./today.js";
import { say, stopwatch } from "./wording.js";
import { fitsChart, showLoads } from "./yamazumi.js";

const MOST_NAMED = 3;

let stations = [];
let status;

setInterval(() => {
  setStale(stations.some((view) => isOutdated(view)));
  if (status) showState();
}, 1000);
follow(apiRoute(facts.line), (board) => {
  if (!fitsChart(board.stations)) return reloadIfOutdated().catch(console.warn);
  ({ stations, status } = board);
  showState();
  showLateStations();
  showCalls(board);
  showLoads(stations);
  showForecast(board.forecast);
  showLearning(board.status);
  showLogs(board);
  aimControls(board);
  watchToday(board);
});
watchBaseline();

function showState() {
  showSummary(find("#summary"), status, false, standstill());
}

/** The seconds of a declared stop, or those past the takt once no product has moved for two takts. */
function standstill() {
  const now = Date.parse(lineTime(stations[0]));
  if (status.stop) return Math.floor(Math.max(0, now - Date.parse(status.stop.since)) / 1000);
  const occupied = stations.filter((view) => view.product !== null);
  if (status.halt || !occupied.length) return null;
  const seconds = Math.min(...occupied.map((view) => taktUsed(view) - view.takt));
  return seconds > occupied[0].takt ? seconds : null;
}

/** On a long line, the chart may have the late station out of sight. */
function showLateStations() {
  const late = stations.filter((view) => view.late).sort((a, b) => lateness(b) - lateness(a));
  const named = late.slice(0, MOST_NAMED).map((view) => make("span", {}, make("b", {}, view.station), `+${stopwatch(lateness(view))}`));
  fill(find("#late-stations"), named, late.length > MOST_NAMED && say("and_more", { count: late.length - MOST_NAMED }));
}
