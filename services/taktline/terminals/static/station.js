// Readings of a station's view that the screens share.

import { taktUsed } from "./clock.js";
import { facts } from "./setup.js";

const LEEWAY = 15; // seconds
const SHARED = "task kind station operator other_operator cause culprit reason acknowledged declined declinable".split(" ");
const NO_WORK = { load: 0, late: false, current: null, waits_for: null, undo: null };

/** Whether the plant leaves tasks unreported. */
export const isSparse = (line = facts) => ["release", "arrivals"].includes(line.reports);

/** The plant page knows no line's relief operators, and shows no task. */
export const isRelieved = ({ operator }) => Boolean(facts.relief_names?.some(([id]) => id === operator));

const openTask = (view, id) => view.tasks.find((task) => task.id === id && task.state !== "done");

/** The view as it concerns one operator or, without one, the whole station. */
export function shareOf(view, operator) {
  if (!operator) return { ...view, awaited: openTask(view, view.waits_for) };
  const member = view.operators?.find(({ id }) => id === operator);
  // A product that was launched before the station had a crew has work that names nobody.
  const isTheirs = (item) => (item.operator ?? operator) === operator;
  const tasks = view.tasks.filter(isTheirs);
  return {
    ...view,
    ...(member ?? (view.operators?.length ? NO_WORK : {})),
    operator: member?.id,
    tasks,
    changes: view.changes.filter(isTheirs),
    standing: view.standing?.filter(isTheirs),
    left_behind: view.left_behind?.filter(isTheirs),
    relief: view.relief.filter((task) => tasks.some(({ id }) => id === task)),
    awaited: openTask(view, member?.waits_for),
  };
}

export const sharesOf = (view) => (view.operators?.length ? view.operators.map(({ id }) => shareOf(view, id)) : [shareOf(view)]);

/** The station as it is for those who follow the last product into the drift, if anyone may. */
export function followedView(view) {
  if (!view.previous || facts.reports === "arrivals") return null;
  const work = { ...NO_WORK, load: view.takt };
  const operators = view.operators?.map(({ id }) => ({ ...work, id }));
  const next = null; // the one that has arrived is next for them
  return { ...view, ...work, ...view.previous, used: view.takt + view.used, options: [], operators, relief: [], calls: [], next };
}

export const isFinished = ({ tasks }) => tasks.every((task) => task.state === "done");

/** Of one operator. Interrupted tasks are listed as running too, ahead of the one in hand. */
export function currentTask({ tasks: all, current }) {
  const tasks = all.filter((task) => !isRelieved(task));
  const expected = isSparse() && tasks.find((task) => task.id === current && task.state !== "done");
  return expected || (tasks.findLast((task) => task.state === "running") ?? tasks.find((task) => task.state === "todo"));
}

/** The changes to the product in the station, as opposed to those announced for later ones. */
export const presentChanges = (view, kind) =>
  view.changes.filter((change) => change.product === view.product && change.kind === kind);

/** Whether this is one product's part in a standing change that is in force. */
export const isPartOf = (standing, change) =>
  change.cause === "standing" && ["task", "kind", "station", "operator"].every((field) => change[field] === standing[field]);

/** A standing change that has been acknowledged comes with every product, and is no news. */
export const isRoutine = (view, change) =>
  change.acknowledged && !change.declined && (view.standing ?? []).some((standing) => isPartOf(standing, change));

/** The same move on many products to come, as near a short-handed station, is one notice. */
export function notices(view) {
  const groups = new Map();
  for (const change of view.changes.filter((one) => !isRoutine(view, one))) {
    const key = JSON.stringify([change.product === view.product, ...SHARED.map((field) => change[field])]);
    groups.set(key, [...(groups.get(key) ?? []), change]);
  }
  return [...groups.values()].map((all) => ({ ...all[0], all, escalated: all.some((c) => c.escalated) }));
}

/** The line speaks up when a running task passes its time, so its silence then is a fault. */
export function isOutdated(view, line = facts) {
  if (isSparse(line) || view.halt || view.reader_silent) return false;
  return sharesOf(view).some(({ tasks: all, load }) => {
    const tasks = all.filter((task) => !isRelieved(task));
    if (!tasks.some((task) => task.state === "running")) return false;
    const toDo = tasks.reduce((sum, task) => sum + (task.state === "todo" ? task.duration : 0), 0);
    return taktUsed(view, line) > Math.max(view.used, load - toDo) + line.disorder + LEEWAY * line.speed;
  });
}

/** A view that an earlier release saved has none. */
export const driftOf = (view) => view.drift ?? 0;

export const lateness = (view) => (view.late ? view.load - view.takt - driftOf(view) : 0);
