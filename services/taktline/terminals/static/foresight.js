// A station's view as it will be once the line has heard some taps, so that work need not wait.

import { comingWork, crewAt, modelOf } from "./line.js";
import { isSparse, shareOf } from "./station.js";

const UNDOABLE = ["task_started", "task_done", "delay_reported", "station_done", "product_arrived"];
const MOST_UNDONE = 5; // as on the line

// Each leaves alone a view that already shows the event.
const EFFECTS = {
  task_started: (view, event) => amend(view, event, (task) => task.state === "todo" && { state: "running" }),
  task_done: (view, event) => ({ ...finishTask(view, event), ...finishLeftTask(view, event) }),
  station_done: finishAll,
  delay_reported: (view, event) =>
    amend(view, event, (task) => task.state !== "done" && { delay: event.seconds }),
  tap_undone: undo,
  help_called: (view) => ({ help: view.help ?? {} }),
  help_cleared: () => ({ help: null }),
  change_acknowledged: (view, event) => ({
    changes: view.changes.map((c) => (answers(event, c) ? { ...c, acknowledged: true } : c)),
  }),
  // Only the line knows where the task goes, so the lists stay as they are.
  change_declined: (view, event) => ({
    changes: view.changes.map((c) => (answers(event, c) ? { ...c, declined: true } : c)),
  }),
  product_arrived: admit,
};

export function foresee(view, events) {
  // Arrivals up to that of the product in the view have had their effect, as has any undoing of them.
  const present = events.findLastIndex((event) => event.type === "product_arrived" && event.product === view.product);
  const { standing, final } = withoutUndone(events.filter((event, i) => i > present || ![event.type, event.of].includes("product_arrived")));
  return standing.reduce((before, event) => {
    const after = { ...before, ...EFFECTS[event.type](before, event) };
    const isTap = UNDOABLE.includes(event.type) && event.product === after.product;
    const tap = final.has(event) ? null : { of: event.type, task: event.task ?? "" };
    return isTap ? { ...after, ...lastTap(after, event, tap) } : after;
  }, view);
}

/** Whether the view has caught up with the events. */
export function shows(view, events) {
  const gist = ({ product, tasks, changes, help, left_behind }) => JSON.stringify([product, tasks, changes, !help, left_behind ?? []]);
  return gist(foresee(view, events)) === gist(view);
}

/** A tap is `final` once so many have followed it that the line would refuse to undo it. */
function withoutUndone(events) {
  const standing = [];
  const final = new Set();
  for (const event of events) {
    const named = event.of === "product_arrived" ? ["product"] : ["product", "task", "operator"];
    const undoes = (tap) => tap.type === event.of && agree(tap, event, named);
    const place = standing.findLastIndex(undoes);
    if (place < 0) standing.push(event);
    else standing.splice(place, 1);
    const own = standing.filter((tap) => UNDOABLE.includes(tap.type) && agree(tap, event, ["product", "operator"]));
    own.slice(0, -MOST_UNDONE).forEach((tap) => final.add(tap));
  }
  return { standing, final };
}

// What is absent may be null, empty or left out.
const agree = (one, other, fields) => fields.every((field) => (one[field] || null) === (other[field] || null));
const answers = (event, change) => agree(event, change, ["product", "task", "version", "operator"]);

/** Edits the tasks that `chosen` picks, by default the event's own. */
function amend(view, event, edit, chosen = (task) => task.id === event.task) {
  if (event.product !== view.product) return {};
  return { tasks: view.tasks.map((task) => (chosen(task) ? { ...task, ...edit(task) } : task)) };
}

function lastTap(view, { operator }, undo) {
  return { undo, operators: view.operators?.map((member) => (member.id === operator ? { ...member, undo } : member)) };
}

/** Where few tasks are reported, one stands for those before it on its operator's list. */
function finishTask(view, event) {
  const { tasks } = shareOf(view, event.operator);
  const place = tasks.findIndex((task) => task.id === event.task && task.state !== "done");
  const finished = tasks.slice(isSparse() ? 0 : place, place + 1);
  return amend(view, event, () => ({ state: "done" }), (task) => finished.includes(task));
}

function finishLeftTask({ left_behind = [] }, event) {
  return { left_behind: left_behind.filter((left) => !agree(left, event, ["product", "task"])) };
}

function finishAll(view, event) {
  const { tasks, changes } = shareOf(view, event.operator);
  const unseen = changes.filter((c) => c.product === event.product && c.kind === "added" && c.version > event.version);
  const isSeen = (task) => tasks.includes(task) && !unseen.some((change) => change.task === task.id);
  return amend(view, event, () => ({ state: "done" }), isSeen);
}

function undo(view, event) {
  const { tasks, undo: tap } = shareOf(view, event.operator);
  if (event.product !== view.product || !tap || !agree(tap, event, ["task", "of"])) return {};
  // Only the line knows how the product before stood.
  if (event.of === "product_arrived") return { product: null, tasks: [], options: [], undo: null, left_behind: [], operators: [] };
  // Only the line knows the delay before, and which tasks were done before the release.
  const reopens = {
    delay_reported: () => false,
    station_done: () => true,
  }[event.of] ?? ((task) => task.id === event.task || (task.state === "running" && !isSparse()));
  const reopened = amend(view, event, () => ({ state: "todo" }), (task) => tasks.includes(task) && reopens(task));
  return { ...reopened, ...lastTap(view, event, null) };
}

function admit(view, event) {
  const isNext = view.next?.product === event.product;
  const coming = isNext ? view.next : { product: event.product, options: [] };
  const { product, options } = coming;
  const changes = view.changes.filter((change) => change.product !== view.product);
  const version = Math.max(0, ...changes.filter((c) => c.product === product).map((c) => c.version));
  const tasks = comingWork(view, coming).map((task) => ({ ...task, state: "todo", delay: 0 }));
  const load = coming.load ?? tasks.reduce((sum, task) => sum + task.duration, 0);
  const used = (Date.parse(view.time) - Date.parse(event.time)) / 1000;
  const fresh = { late: false, current: null, undo: null };
  const operators = crewAt(view.station).map((id) => {
    const own = tasks.filter((task) => task.operator === id);
    return { ...fresh, id, load: own.reduce((sum, task) => sum + task.duration, 0) };
  });
  const model = modelOf(options);
  const open = isSparse() ? [] : view.tasks.filter((task) => task.state !== "done");
  const left_behind = open.map(({ id, operator }) => ({ product: view.product, task: id, operator }));
  const next = isNext ? null : view.next;
  return { ...fresh, product, version, options, model, load, changes, tasks, operators, used, relief: [], next, left_behind };
}
