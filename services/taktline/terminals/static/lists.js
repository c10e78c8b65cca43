// The terminal's lists of tasks, one for each operator that it serves.

import { announce, fill, find, findAll, make } from "./dom.js";
import { operatorName } from "./line.js";
import { isHomeward, lineTasks, otherPlace, taskLabel } from "./phrases.js";
import { currentTask, isFinished, isRelieved, isRoutine, isSparse, lateness, presentChanges } from "./station.js";
import { duration, nameBeside, say, stopwatch } from "./wording.js";

const LEAST_SIZE = 0.6; // of the usual lettering

const panel = find("#tasks");

new ResizeObserver(() => findAll(".list").forEach(bringIntoSight)).observe(panel);

export function showLists(shares) {
  // The elements stay, so that each list keeps its place while a colleague taps.
  if (panel.children.length !== shares.length) panel.replaceChildren(...shares.map(emptyList));
  panel.dataset.crew = shares.length > 1;
  shares.forEach((share, i) => showList(panel.children[i], share, shares.length > 1));
}

function emptyList() {
  const header = make("header", {}, make("h2", {}), make("p", { class: "wait", role: "status" }));
  return make("div", { class: "list panel", tabindex: 0 }, header, make("ol", {}), make("p", { class: "idle" }));
}

function showList(list, share, isNamed) {
  const { station, operator, product, tasks, awaited, late } = share;
  const current = currentTask(share);
  list.dataset.operator = operator ?? "";
  const delay = late && !isFinished(share) && make("span", { class: "bad" }, `+${stopwatch(lateness(share))}`);
  announce(find("h2", list), isNamed && [operatorName(station, operator), delay]);
  const wait = awaited && [say("wait_for", { operator: operatorName(station, awaited.operator) }), taskLabel(awaited.id)];
  announce(find(".wait", list), wait);
  fill(find("ol", list), tasks.map((task) => taskRow(share, task, task === current)));
  const idle = product === null ? "waiting" : tasks.length ? "all_done" : operator ? "no_own_tasks" : "no_tasks";
  announce(find(".idle", list), isFinished(share) && say(idle));

  const step = JSON.stringify([product, current?.id, current?.delay, awaited?.id, tasks.map((task) => task.id)]);
  if (list.dataset.step !== step) bringIntoSight(list); // only now, so that an operator can look ahead in peace
  list.dataset.step = step;
}

function taskRow(share, task, isCurrent) {
  const added = presentChanges(share, "added").find((change) => change.task === task.id && !isHomeward(change, share.station));
  const tag = (kind, text) => make("span", { class: `tag ${kind}` }, text);
  // Where tasks are not reported, the current one is a guess, and any may be in hand.
  const instruction = (isCurrent || (isSparse() && task.state !== "done")) && lineTasks.get(task.id)?.instruction;
  return make(
    "li",
    { "data-task": task.id, "data-state": task.state, "aria-current": isCurrent && "step" },
    make(
      "span",
      { class: "progress" },
      make("span", { class: "status" }, status(task, isCurrent)),
      make("span", { class: "time" }, stopwatch(task.duration)),
    ),
    make("b", { class: "id" }, task.id),
    make(
      "span",
      { class: "name" },
      nameBeside(task.id, task.name),
      added && tag(isRoutine(share, added) ? "routine" : "added", say("task_from", { station: otherPlace(added, share.station) })),
      task.delay > 0 && tag("delay", say("task_delay", { time: duration(task.delay) })),
      share.relief.includes(task.id) && tag("relief", say("task_relief")),
      isRelieved(task) && tag("relief", operatorName(share.station, task.operator)),
    ),
    Boolean(instruction) && make("p", { class: "instruction" }, instruction),
  );
}

function status({ state }, isCurrent) {
  if (isSparse() && state !== "done") return isCurrent && say("task_expected");
  return say(isCurrent && state === "todo" ? "task_next" : `task_${state}`);
}

/** The current task comes to the top, under the one before it if there is room. */
function bringIntoSight(list) {
  const row = find("[aria-current]", list) ?? find(".idle:not([hidden])", list);
  if (!row) return list.scrollTo(0, 0);
  const header = find("header", list).offsetHeight;
  // A long name and instruction shrink until they can be seen whole.
  for (let size = 1; size > LEAST_SIZE - 0.01; size -= 0.05) {
    list.style.setProperty("--size", size);
    if (row.offsetHeight <= list.clientHeight - header) break;
  }
  const before = row.previousElementSibling?.offsetHeight ?? 0;
  const roomy = list.clientHeight - header > row.offsetHeight + 3 * before;
  list.scrollTo(0, row.offsetTop - header - (roomy ? before : 0));
}
