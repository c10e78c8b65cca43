// The flag that the line file's standard times are out of date.

import { read } from "./connection.js";
import { fill, find, make } from "./dom.js";
import { placeName, taskLabel } from "./phrases.js";
import { apiRoute, facts } from "./setup.js";
import { duration, say } from "./wording.js";

const EVERY = 60_000;
const MOST_TASKS = 5;

export function watchBaseline() {
  // An outage is told by the board's stream, and the flag can wait for the next look.
  const look = () => read(`${apiRoute(facts.line)}/baseline`).then(show, console.warn);
  fill(find("#origin"), location.origin);
  setInterval(look, EVERY);
  look();
}

function show({ out_of_date, drifted, lists }) {
  const all = [...lists, ...drifted];
  const unnamed = all.length - MOST_TASKS;
  find("#baseline").hidden = !out_of_date;
  fill(
    find("#baseline ul"),
    all.slice(0, MOST_TASKS).map(driftRow),
    unnamed > 0 && make("li", { class: "calm" }, say("and_more", { count: unnamed })),
  );
}

/** Of a task, or of the untimed tasks of a station's or an operator's list. */
function driftRow({ task, name, station, operator, standard, mean }) {
  const times = say("drift", { mean: duration(mean), standard: duration(standard) });
  return make("li", {}, task ? taskLabel(task, name) : placeName(station, operator), make("span", { class: "calm" }, times));
}
