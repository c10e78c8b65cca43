// The line board.

import { watchBaseline } from "./baseline.js";
import { showCalls } from "./calls.js";
import { follow, reloadIfOutdated, setStale } from "./connection.js";
import { aimControls } from "./controls.js";
import { find } from "./dom.js";
import { showForecast } from "./forecast.js";
import { showLearning } from "./learning.js";
import { showLogs } from "./logs.js";
import { apiRoute, facts } from "./setup.js";
import { isOutdated } from "./station.js";
import { showSummary } from "./summary.js";
import { fitsChart, showLoads } from "./yamazumi.js";

let stations = [];

setInterval(() => setStale(stations.some((view) => isOutdated(view))), 1000);
follow(apiRoute(facts.line), (board) => {
  if (!fitsChart(board.stations)) return reloadIfOutdated().catch(console.warn);
  stations = board.stations;
  showSummary(find("#summary"), board.status);
  showCalls(board);
  showLoads(stations);
  showForecast(board.forecast);
  showLearning(board.status);
  showLogs(board);
  aimControls(board);
});
watchBaseline();
