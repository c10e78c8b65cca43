// The supervisor's controls. Each opens the one form, which stays until the line has answered.

import { lineTime } from "./clock.js";
import { announce, fill, find, findAll, make } from "./dom.js";
import { comingWork, crewAt, operatorName } from "./line.js";
import { launchMove, placeName, ruleBroken, serverDetail } from "./phrases.js";
import { post, uniqueId } from "./post.js";
import { facts } from "./setup.js";
import { recall, remember } from "./storage.js";
import { duration, hour, nameBeside, productLabel, say } from "./wording.js";

const PATIENCE = 5_000;
const HOUR = 3_600_000;
const QUARTER = HOUR / 4;
const FIELDS = {
  mode_set: ["mode"],
  task_moved: ["product", "task", "to"],
  task_pinned: ["product", "task"],
  station_short_handed: ["station", "factor"],
  shift_extended: ["until"],
  launch_held: ["waiting"],
  stop_declared: ["cause"],
};
// These fields of the form have another name in the event.
const SENT_AS = { waiting: "product", cause: "station" };
const isPinned = ({ pins }, { task, product }) => pins.some((pin) => pin.task === task && (pin.product ?? "") === (product ?? ""));
const shortAt = ({ short_handed }, { station }) => short_handed.find((short) => short.station === station);
// The line gives no answer to an order that changes nothing, so the board has to know one.
const IS_SO_ALREADY = {
  mode_set: (status, { mode }) => status.mode === mode,
  task_pinned: isPinned,
  task_unpinned: (status, given) => !isPinned(status, given),
  station_short_handed: (status, given) => shortAt(status, given)?.factor === given.factor,
  station_staffed: (status, given) => !shortAt(status, given),
  help_cleared: ({ help }, { station }) => !help.some((call) => call.station === station),
  task_moved: (_, { task, to, to_operator }) =>
    openTasks(stationsAhead()).some((due) => due.id === task && due.station === to && [undefined, due.operator].includes(to_operator)),
};
// Agreeing or mending a slip needs no defence, and a proposal does not wait long.
const REASON_OPTIONAL = ["proposal_approved", "help_cleared", "repair_accepted", "restart_declared", "move_undone"];

const dialog = find("#order"); // absent for a viewer
const form = find("#order form");
let board, order, impatience;
let stopReasons = [];

/** Stops add up by reason only if the same words are used again. */
export function suggestStopReasons(reasons) {
  stopReasons = reasons;
}

/** A button that opens the form for an event. */
export function control(type, fields, label = say(`do_${type}`)) {
  const attributes = { type: "button", name: type, value: JSON.stringify(fields) };
  return dialog && make("button", attributes, label);
}

export function aimControls(latest) {
  board = latest;
  if (!dialog?.open) return;
  const { refusal } = board.status;
  if (board.actions.some((action) => action.event === order.id)) dialog.close();
  else if (refusal?.event === order.id) refuse(ruleBroken(refusal), refusal.reason);
}

if (dialog) {
  find("main").addEventListener("click", ({ target }) => board && target.matches("button") && open(target));
  find("#cancel").addEventListener("click", () => dialog.close());
  form.product.addEventListener("change", offerTasks);
  form.task.addEventListener("change", offerStations);
  form.to.addEventListener("change", offerOperators);
  // Sent again unchanged, an order counts once. Changed, it is another.
  form.addEventListener("input", () => (order.id = uniqueId()));
  form.addEventListener("submit", submit);
}

function open(button) {
  const type = button.name;
  order = { type, id: uniqueId(), ...JSON.parse(button.value || "{}") };
  form.reset();
  for (const field of findAll("fieldset", form)) {
    field.hidden = field.disabled = !FIELDS[type]?.includes(field.dataset.field);
  }
  fill(find("h2", form), button.textContent);
  announce(find("#about"), order.moves ? "" : button.closest("#calls li, #absent p")?.firstChild.textContent);
  form.mode.value = board.status.mode;
  form.reason.required = !REASON_OPTIONAL.includes(type);
  if (form.by) form.by.value = recall("supervisor") ?? "";
  fill(find("#order-moves"), (order.moves ?? []).map((move) => make("li", {}, launchMove(move))));
  suggest("#order-queue", (board.forecast?.queue ?? []).map(({ product }) => product));
  suggest("#order-reasons", type === "stop_declared" ? stopReasons : []);
  if (type === "stop_declared") {
    form.cause.value = board.status.stop?.station ?? "";
    form.reason.value = board.status.stop?.reason ?? "";
  }
  offerProducts();
  offerTasks();
  if (type === "shift_extended") offerEnds();
  explain(null);
  dialog.showModal();
}

function suggest(list, values) {
  fill(find(list), values.map((value) => make("option", { value })));
}

/** The quarter hours of the next 24 hours. Each is an instant, so a change of the clocks misleads nobody. */
function offerEnds() {
  const now = Date.parse(lineTime(board.stations[0]));
  const { shift } = board.status;
  const end = shift?.name ? Math.max(now, Date.parse(shift.end)) : now;
  const ends = Array.from({ length: 95 }, (_, i) => (Math.floor(now / QUARTER) + 1 + i) * QUARTER);
  const usual = ends.find((time) => time >= end + HOUR) ?? ends.at(-1);
  const option = (time) => {
    const wait = duration(Math.ceil((time - now) / 60_000) * 60);
    return new Option(say("time_ahead", { time: hour(time), wait }), new Date(time).toISOString(), false, time === usual);
  };
  form.until.replaceChildren(...ends.map(option));
  announce(find("#about"), end > now ? say("shift_ends", { time: hour(end) }) : say("no_shift"));
}

function offerProducts() {
  const occupied = board.stations.filter((view) => view.product !== null);
  form.product.required = order.type !== "task_pinned";
  form.product.replaceChildren(
    ...(form.product.required ? [] : [new Option(say("every_product"), "")]),
    ...occupied.map(({ product, station }) => new Option(`${productLabel(product)} · ${station}`, product)),
  );
}

function offerTasks() {
  const product = form.product.value;
  const tasks = product ? openTasks(stationsAhead()) : facts.tasks;
  const pins = order.type === "task_pinned" ? board.status.pins : [];
  const isFree = ({ id }) => !isPinned({ pins }, { task: id, product });
  const option = ({ id, name, station, operator }) => {
    const attributes = { value: id, "data-at": station, "data-operator": operator };
    return make("option", attributes, id, nameBeside(id, name), `· ${placeName(station, operator)}`);
  };
  form.task.replaceChildren(...tasks.filter(isFree).map(option));
  offerStations();
}

/** Those that the product has not left, and the task's own only if it has a crew. The next one is the usual choice. */
function offerStations() {
  const ahead = stationsAhead().map((view) => view.station);
  const from = form.task.selectedOptions[0]?.dataset.at;
  const open = ahead.filter((station) => station !== from || crewAt(station).length > 1);
  for (const option of form.to.options) option.disabled = !open.includes(option.value);
  form.to.value = ahead[ahead.indexOf(from) + 1] ?? open.at(-1);
  offerOperators();
}

/** Within the task's own station, a colleague has to be named. */
function offerOperators() {
  const to = form.to.value;
  const { at, operator } = form.task.selectedOptions[0]?.dataset ?? {};
  const crew = crewAt(to).filter((id) => to !== at || id !== operator);
  const field = form.to_operator.parentElement;
  field.hidden = field.disabled = order.type !== "task_moved" || crewAt(to).length < 2;
  form.to_operator.replaceChildren(
    ...(to === at ? [] : [new Option(say("least_busy"), "")]),
    ...crew.map((id) => new Option(operatorName(to, id), id)),
  );
}

/** From the chosen product's on. */
function stationsAhead() {
  const place = board.stations.findIndex((view) => view.product === form.product.value);
  return place < 0 ? [] : board.stations.slice(place);
}

/** What has not begun on the product in the first of these stations, each with where it is due. */
function openTasks([here, ...ahead]) {
  if (!here) return [];
  const due = new Map(ahead.flatMap((view) => comingWork(view, here)).map((task) => [task.id, task]));
  for (const task of here.tasks) if (task.state === "todo") due.set(task.id, { ...task, station: here.station });
  const begun = new Set(here.tasks.filter((task) => task.state !== "todo").map((task) => task.id));
  return facts.tasks.flatMap(({ id }) => (due.has(id) && !begun.has(id) ? due.get(id) : []));
}

async function submit(submission) {
  submission.preventDefault();
  const filled = [...new FormData(form)].filter(([, value]) => value.trim());
  const given = Object.fromEntries(filled.map(([name, value]) => [SENT_AS[name] ?? name, value.trim()]));
  if (given.by) remember("supervisor", given.by);
  if (given.factor) given.factor = Number(given.factor);
  const changesNothing = () => IS_SO_ALREADY[order.type]?.(board.status, { ...order, ...given });
  if (changesNothing()) return explain(say("order_changes_nothing"));
  if (order.type === "repair_accepted" && !isProposed(order.moves)) return explain(say("repair_outdated"));

  const { id } = order;
  explain(say("sending"));
  const refusals = await post([{ ...order, ...given, line: facts.line, time: lineTime(board.stations[0]) }]);
  if (order.id !== id) return;
  if (!refusals) explain(say("order_not_sent"));
  else if (refusals[0]) refuse(say("order_refused"), refusals[0]);
  else impatience = setTimeout(() => explain(say(changesNothing() ? "order_changes_nothing" : "order_unanswered")), PATIENCE);
}

const isProposed = (moves) => JSON.stringify(moves) === JSON.stringify(board.forecast?.repair?.moves);

function refuse(rule, reason) {
  order.id = uniqueId();
  explain(rule, serverDetail(reason));
}

function explain(...parts) {
  clearTimeout(impatience);
  fill(find("#answer"), ...parts);
}
