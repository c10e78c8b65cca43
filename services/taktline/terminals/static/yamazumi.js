// Each operator's tasks, stacked against the takt.

import { taktUsed } from "./clock.js";
import { code, fill, find, findAll, make } from "./dom.js";
import { operatorName, workOf } from "./line.js";
import { otherPlace, products } from "./phrases.js";
import { facts } from "./setup.js";
import { currentTask, driftOf, isRelieved, isSparse, lateness, notices, presentChanges, shareOf } from "./station.js";
import { duration, nameBeside, productLabel, say, stopwatch } from "./wording.js";

// In takts. One very late station is cut off rather than left to flatten the others.
const LEAST_SCALE = 1.2;
const MOST_SCALE = 1.6;
const NARROWEST_BAR = 1.1; // rem
const ROOM_FOR_A_NAME = 2; // rem
const LEAST_WIDTH = 2; // in bars, for a station's name and figures
const MOST_NOTES = 3;
const FLAGGED = ["help", "attention"]; // the bar itself shows lateness

const chart = find("#yamazumi");
const columns = [...chart.querySelectorAll(".station")];
// Set on a column, the time would restyle every block in it, four times a second.
const pointers = columns.map((column) => findAll("[data-kind=now]", column));
const widths = pointers.map((bars) => Math.max(LEAST_WIDTH, bars.length));
const plainWork = workOf(facts.models.slice(0, 1).map((model) => model.id));
let views = [];

fill(find(".takt-label b"), stopwatch(facts.takt));
columns.forEach((column, i) => column.style.setProperty("--width", widths[i]));
setInterval(showTimeUsed, 250);
layOut();
addEventListener("resize", layOut);

/** A changed line file can bring other stations than the page was drawn with. */
export const fitsChart = (stations) =>
  stations.length === columns.length && stations.every((view, i) => view.station === columns[i].dataset.station);

export function showLoads(stations) {
  views = stations;
  const tallest = Math.max(...views.map((view) => view.load)) / facts.takt;
  // In steps, so that the takt line stays still while loads jitter.
  const scale = Math.min(MOST_SCALE, Math.max(LEAST_SCALE, Math.ceil(tallest * 5) / 5));
  chart.style.setProperty("--scale", scale * facts.takt);
  chart.style.setProperty("--takt", facts.takt);
  columns.forEach((column, i) => showStation(column, views[i]));
  showTimeUsed();
}

function layOut() {
  const rem = parseFloat(getComputedStyle(document.documentElement).fontSize);
  const bars = widths.reduce((sum, width) => sum + width);
  const fits = chart.clientWidth >= Math.max(36, 4 + bars * NARROWEST_BAR) * rem;
  chart.dataset.layout = fits ? "columns" : "rows";
  // Stations' ids stand on end if any would be cut off lying down.
  chart.dataset.upright = false;
  chart.dataset.upright = fits && columns.some((column) => find("a b", column).offsetWidth > column.clientWidth - 4);
  chart.dataset.narrow = chart.clientWidth < bars * ROOM_FOR_A_NAME * rem;
}

function showTimeUsed() {
  views.forEach((view, i) => {
    if (view.product !== null) pointers[i].forEach((pointer) => pointer.style.setProperty("--now", taktUsed(view)));
  });
}

function showStation(column, view) {
  const empty = view.product === null;
  Object.assign(column.dataset, { empty, late: view.late, andon: view.andon });
  column.style.setProperty("--drift", driftOf(view));
  const links = findAll(".crew a", column);
  findAll(".plot", column).forEach((plot, i) => showBar(plot, links[i], view));
  const load = view.late ? `+${stopwatch(lateness(view))}` : stopwatch(view.load);
  const label = empty ? say("empty") : productLabel(view.product);
  const flag = say(`andon_${view.andon}`);
  fill(
    find(".caption", column),
    make("span", { class: "product code", title: view.product }, make("bdi", {}, label)),
    !empty && make("strong", { class: "load", title: say("key_finish") }, load),
    FLAGGED.includes(view.andon) && make("p", { class: "state", title: flag }, flag),
    view.changes.length > 0 && make("ul", {}, notes(view)),
  );
}

function showBar(plot, link, view) {
  const { operator = null } = plot.dataset;
  const share = shareOf(view, operator);
  plot.dataset.late = share.late;
  if (link) link.dataset.late = share.late;
  plot.style.setProperty("--finish", share.load);
  fill(find(".stack", plot), view.product === null ? standardWork(view.station, operator) : presentWork(share));
}

function standardWork(station, operator) {
  const tasks = plainWork.filter((task) => task.station === station && task.operator === operator);
  return tasks.map((task) => block("standard", task, say("standard_work")));
}

function presentWork(view) {
  const added = new Map(presentChanges(view, "added").map((change) => [change.task, change]));
  const current = currentTask(view);
  const relieved = view.tasks.filter(isRelieved).map((task) => block("removed", task, operatorName(view.station, task.operator)));
  const listed = view.tasks.filter((task) => !isRelieved(task)).flatMap((task) => {
    // Unreported, many tasks may have begun. Only the one expected now is drawn so.
    const state = isSparse() && task.state !== "done" ? (task === current ? "running" : "todo") : task.state;
    const change = added.get(task.id);
    const delay = { id: `+${stopwatch(task.delay)}`, duration: task.delay };
    return [
      change ? block("added", task, move(change, view)) : block(state, task, say(`key_${state}`)),
      task.delay > 0 && block("delay", delay, say("key_delay")),
    ];
  });
  const removed = presentChanges(view, "removed").map((change) =>
    block("removed", { ...change, id: change.task }, move(change, view)),
  );
  return [...listed, ...relieved, ...removed];
}

function block(kind, task, meaning) {
  const name = nameBeside(task.id, task.name);
  const title = [task.id, name, duration(task.duration), meaning].filter(Boolean).join(" · ");
  return make(
    "li",
    { "data-kind": kind, "--seconds": task.duration, title },
    make("span", {}, kind === "delay" ? make("b", {}, task.id) : code(task.id), make("span", {}, name)),
  );
}

function move(change, { station: here }) {
  const station = otherPlace(change, here);
  return say(change.kind === "added" ? "moved_in" : "moved_out", { ...change, station });
}

function notes(view) {
  // A move between colleagues is two changes, and needs one note.
  const isTold = (change) => change.kind === "added" || change.station !== view.station;
  const all = notices(view).filter(isTold).map((change) => note(change, view));
  if (all.length <= MOST_NOTES) return all;
  const shown = all.slice(0, MOST_NOTES - 1);
  const more = say("and_more", { count: all.length - shown.length });
  return [...shown, make("li", {}, make("span", {}, more))];
}

function note(change, view) {
  const whose = change.operator && operatorName(view.station, change.operator);
  const what = [whose, move(change, view)].filter(Boolean).join(" · ");
  const text = change.product === view.product ? what : say("move_ahead", { product: products(change), move: what });
  return make("li", { class: change.kind, title: text }, make("span", {}, text));
}
