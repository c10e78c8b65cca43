// The line board.

import { watchBaseline } from "./baseline.js";
import { showCalls } from "./calls.js";
import { follow, reloadIfOutdated, setStale } from "./connection.js";
import { aimControls } from "./controls.js";
import { fill, find, make } from "./dom.js";
import { showForecast } from "./forecast.js";
import { showLearning } from "./learning.js";
import { showLogs } from "./logs.js";
import { apiRoute, facts } from "./setup.js";
import { isOutdated, lateness } from "./station.js";
import { showSummary } from "./summary.js";
import { say, stopwatch } from "./wording.js";
import { fitsChart, showLoads } from "./yamazumi.js";

const MOST_NAMED = 3;

let stations = [];

setInterval(() => setStale(stations.some((view) => isOutdated(view))), 1000);
follow(apiRoute(facts.line), (board) => {
  if (!fitsChart(board.stations)) return reloadIfOutdated().catch(console.warn);
  stations = board.stations;
  showSummary(find("#summary"), board.status);
  showLateStations();
  showCalls(board);
  showLoads(stations);
  showForecast(board.forecast);
  showLearning(board.status);
  showLogs(board);
  aimControls(board);
});
watchBaseline();

/** On a long line, the chart may have the late station out of sight. */
function showLateStations() {
  const late = stations.filter((view) => view.late).sort((a, b) => lateness(b) - lateness(a));
  const named = late.slice(0, MOST_NAMED).map((view) => make("span", {}, make("b", {}, view.station), `+${stopwatch(lateness(view))}`));
  fill(find("#late-stations"), named, late.length > MOST_NAMED && say("and_more", { count: late.length - MOST_NAMED }));
}
