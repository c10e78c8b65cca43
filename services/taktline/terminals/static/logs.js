// The panels under the board's chart.

import { fill, find, make } from "./dom.js";
import { operatorName } from "./line.js";
import { launchMove, moveLabel, paceLabel, placeName, signature, taskLabel, verdict, why } from "./phrases.js";
import { decimal, duration, hour, productLabel, say } from "./wording.js";

export function showLogs(board) {
  const { reassignments, shadowed, actions, spacing, violations, rework, overtime, status } = board;
  const plans = [...reassignments, ...shadowed, ...board.standing_changes].sort((a, b) => Date.parse(a.time) - Date.parse(b.time));
  showLog("#recent_moves", plans.map(planRow).reverse(), "no_moves");
  if (find("#relief")) showLog("#relief", (status.relief_operators ?? []).map(reliefRow));
  showLog("#record", actions.map(actionRow).reverse(), "no_actions");
  showLog("#spacing", [...spacing.map(windowRow), ...violations.map(violationRow).reverse()]);
  showLog("#incidents", status.incidents.map(incidentRow), "no_incidents");
  showLog("#rework", rework.map(reworkRow).reverse());
  showLog("#overtime", overtime.map(overtimeRow).reverse());
  showLog("#readers", [...status.readers].sort((a, b) => isWell(a) - isWell(b)).map(readerRow));
}

/** A panel with nothing to say, not even that all is well, is left out. */
function showLog(selector, rows, whenEmpty) {
  const log = find(selector);
  log.parentElement.hidden = !rows.length && !whenEmpty;
  fill(log, rows.length ? rows : whenEmpty && make("li", { class: "calm" }, say(whenEmpty)));
}

const row = (...parts) => make("p", {}, ...parts);
const lead = (...parts) => make("span", { class: "task" }, ...parts);
const remark = (text) => Boolean(text) && make("small", {}, text);

/** An output: when, what about, how it came out, and lines of detail. */
function entry({ time }, subject, outcome, ...details) {
  const when = make("time", { datetime: time }, hour(time));
  return make("li", {}, row(when, lead(make("b", {}, subject)), outcome), ...details);
}

function standingRow(change) {
  if (!change.active) return entry(change, say("standing_ended"), null, remark(say("standing_baseline")));
  const cause = change.slow.map(paceLabel).join(", ") || say("standing_uneven");
  return entry(change, say("every_product"), null, change.moves.map(moveLabel), remark(cause));
}

function planRow(plan) {
  if (plan.type === "standing_change") return standingRow(plan);
  const outcome = plan.mode === "shadow" ? make("span", { class: "calm" }, say("plan_shadowed")) : verdict(plan);
  const moves = plan.moves.length ? plan.moves.map(moveLabel) : remark(say("nothing_moved"));
  return entry(plan, productLabel(plan.product), outcome, moves, remark(why(plan)));
}

function reliefRow({ relief, state, station, call }) {
  const href = `${location.pathname}/relief/${encodeURIComponent(relief)}`;
  const name = lead(make("a", { href }, make("b", {}, operatorName(station, relief))));
  const step = call?.accepted ? "accepted" : state;
  const tone = { called: "warn", accepted: "good" }[step] ?? "calm";
  const where = make("span", { class: tone }, say(`relief_board_${step}`, call ?? {}));
  const tasks = (call?.tasks ?? []).map((task) => row(taskLabel(task.id, task.name), remark(productLabel(call.product))));
  return make("li", {}, row(name, where), tasks);
}

function actionRow(action) {
  const { mode, product, task, station, operator, to, to_operator, until } = action;
  const about = [mode && say(`mode_${mode}`), productLabel(product), task, station ? placeName(station, operator) : operatorName(station, operator)];
  if (to) about.push(`→ ${placeName(to, to_operator)}`);
  if (action.factor) about.push(`×${decimal(action.factor)}`);
  if (until) about.push(say("until_time", { time: hour(until) }));
  const stop = action.overrun > 0 && verdict(action);
  const details = [about.filter(Boolean).join(" "), signature(action)].filter(Boolean).join(" · ");
  const launches = (action.launch_moves ?? []).map((move) => make("div", {}, launchMove(move)));
  return entry(action, say(`act_${action.action}`), stop, (action.moves ?? []).map(moveLabel), ...launches, remark(details));
}

function windowRow(rule) {
  const broken = rule.count > rule.max;
  const places = rule.products.map(({ product, has_option }) => make("i", { title: product, "data-option": has_option }));
  return make(
    "li",
    { class: "window", "data-broken": broken },
    row(
      lead(make("b", {}, rule.option)),
      make("span", { class: "places", "aria-hidden": true }, places),
      make("span", { class: broken ? "warn" : "calm" }, say("window_count", rule)),
    ),
  );
}

function violationRow(violation) {
  const count = make("span", { class: "warn" }, say("window_count", violation));
  const doubt = violation.provisional && remark(say("provisional"));
  return entry(violation, `${productLabel(violation.product)} ${violation.option}`, count, doubt);
}

function reworkRow(rework) {
  return entry(rework, productLabel(rework.product), null, rework.tasks.map((id) => row(taskLabel(id))));
}

function overtimeRow(overtime) {
  return entry(overtime, productLabel(overtime.product), null, remark(say("overtime_at", overtime)));
}

function incidentRow({ task, name, count, seconds }) {
  const times = make("span", { class: "calm" }, `${count}×`);
  return make("li", {}, row(taskLabel(task, name), times, make("span", {}, duration(seconds))));
}

const isWell = (reader) => reader.state === "ok";

function readerRow(health) {
  const name = lead(make("b", {}, health.reader || say("unnamed_reader")), health.stations.join(", "));
  const state = make("span", { class: isWell(health) ? "calm" : "warn" }, say(`health_${health.state}`));
  return make("li", {}, row(name, state));
}
