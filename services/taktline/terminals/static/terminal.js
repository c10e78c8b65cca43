// The operator's terminal.

import "./scanner.js";
import { showButtons } from "./buttons.js";
import { showChanges } from "./changes.js";
import { taktUsed } from "./clock.js";
import { fill, find, make } from "./dom.js";
import { showLeftBehind } from "./left_behind.js";
import { comingWork, modelOf } from "./line.js";
import { showLists } from "./lists.js";
import { taskLabel } from "./phrases.js";
import { showReliefCalls } from "./relief_calls.js";
import { facts } from "./setup.js";
import { currentTask, driftOf, isFinished, isSparse, lateness, notices } from "./station.js";
import { followStation, shares, view } from "./taps.js";
import { dismissIfMoot, rest } from "./touch.js";
import { duration, productLabel, say, stopwatch } from "./wording.js";

const onNewTask = whenChanged(rest);
const onNewChanges = whenChanged(() => {
  find("#news").scrollTo(0, 0);
  rest();
});

followStation(show);
setInterval(() => view && showTakt(), 200);

function show() {
  find("#reader").hidden = !view.reader_silent;
  find("#short-handed").hidden = !view.short_handed;
  showProduct(productLabel(view.product) ?? say("empty_station"));
  fill(find("#options"), optionLabels("li", view.options));
  showTakt();
  showProgress();
  showLists(shares);
  showNext(view.next);
  showLeftBehind();
  showReliefCalls();
  showChanges();
  showButtons();
  dismissIfMoot();
  // Finished means the same whichever task is expected, and a crew's buttons ask whose task is meant.
  onNewTask(view.product, !isSparse() && shares.length === 1 && currentTask(view)?.id);
  const relief = [view.relief, view.returned, view.calls?.map((call) => call.relief)];
  onNewChanges(relief, view.left_behind?.map(({ task }) => task) ?? [], view.standing, notices(view).flatMap((notice) => notice.all).map((c) => [c.product, c.task, c.version, c.acknowledged]));
}

function showProduct(label) {
  find("#product").style.setProperty("--length", label.length);
  fill(find("#product"), label);
}

function whenChanged(act) {
  let before;
  return (...values) => {
    const now = JSON.stringify(values);
    if (now !== before) act();
    before = now;
  };
}

/** The model comes first. */
function optionLabels(tag, options) {
  const model = modelOf(options);
  const others = options.filter((option) => option !== model);
  const label = (kind, text) => make(tag, { class: kind }, text);
  return [model && label("option model", model), ...others.map((option) => label("option", option))];
}

function taktPhase(left) {
  if (view.halt) return view.halt;
  if (view.product === null) return "idle";
  if (left >= 0) return "left";
  if (isFinished(view)) return "waiting";
  return left + driftOf(view) >= 0 ? "drift" : "over";
}

function showTakt() {
  const occupied = view.product !== null;
  const used = occupied ? taktUsed(view) : 0;
  const left = view.takt - used;
  const phase = taktPhase(left);
  // Past the takt, unfinished work counts down through the drift before it counts up.
  const shown = left < 0 && !isFinished(view) ? left + driftOf(view) : left;
  Object.assign(find("#takt").dataset, { phase, late: view.late });
  fill(find("#takt-title"), say(phase === "idle" ? "takt" : `takt_${phase}`));
  fill(find("#countdown"), shown < 0 ? `+${stopwatch(-shown)}` : stopwatch(shown));
  fill(find("#outlook"), occupied && !isFinished(view) && outlook(left));
  find("#used").value = used / view.takt;
}

function outlook(left) {
  if (view.late) return say("will_be_late", { time: duration(lateness(view)) });
  const spare = Math.min(view.takt - view.load, left);
  if (spare >= 1) return say("to_spare", { time: duration(Math.floor(spare)) });
  const drift = Math.min(driftOf(view), view.load - view.takt);
  return drift >= 1 ? say("will_drift", { time: duration(Math.round(drift)) }) : say("on_the_limit");
}

function showProgress() {
  const all = view.tasks.length;
  const done = view.tasks.filter((task) => task.state === "done").length;
  fill(find("#progress"), !isSparse() && all > 0 && say("tasks_done", { done, all }));
}

function showNext(next) {
  find("#next").hidden = !next;
  if (!next) return;
  const { load, extra } = facts.operator ? ownPart(next) : next;
  fill(
    find("#next p"),
    make("b", {}, productLabel(next.product)),
    optionLabels("span", next.options),
    make("span", { class: "calm" }, say("next_load", { time: duration(load) })),
  );
  const isUsual = (id) => view.standing?.some(({ task, kind }) => task === id && kind === "added");
  fill(find("#next ul"), extra.filter((id) => !isUsual(id)).map((task) => make("li", {}, taskLabel(task))));
}

/** The view gives the next product's work for the whole station. */
function ownPart(next) {
  const own = comingWork(view, next).filter((task) => task.operator === facts.operator);
  const load = own.reduce((sum, task) => sum + task.duration, 0);
  const isGain = (id) => view.changes.some((change) => change.product === next.product && change.task === id);
  return { load, extra: own.map((task) => task.id).filter((id) => next.extra.includes(id) || isGain(id)) };
}
