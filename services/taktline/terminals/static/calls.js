// What needs someone now, most urgent first, and the supervisor's orders that still stand.

import { control } from "./controls.js";
import { fill, find, make } from "./dom.js";
import { launchMove, moveLabel, placeName, signature, taskLabel, verdict, why } from "./phrases.js";
import { decimal, duration, hour, productLabel, say } from "./wording.js";

export function showCalls({ status, stations, forecast, refused_file }) {
  fill(
    find("#calls"),
    status.stop && stopCall(status.stop),
    status.help.map(helpCall),
    status.proposals.map(proposalCall),
    stations.filter((view) => view.relief.length).map(reliefCall),
    escalationCalls(status.escalations),
    status.alarms.map(alarmCall),
    status.plan_alarm && planCall(status.plan_alarm),
    refused_file && fileCall(refused_file),
    forecast?.warned > 0 && warningCall(forecast),
    status.short_handed.map(shortHandedOrder),
    status.pins.map(pinOrder),
  );
}

function call(kind, title, details, ...controls) {
  return make("li", { class: kind }, make("p", {}, make("strong", {}, title), details), ...controls);
}

const aside = (text) => Boolean(text) && make("span", { class: "calm" }, text);

function stopCall({ since, reason, station }) {
  const details = [station && make("b", {}, station), aside(signature({ reason }) || say("no_reason"))];
  const explain = control("stop_declared", {}, say(reason ? "change_reason" : "give_reason"));
  return call("stop", say("call_stop", { time: hour(since) }), details, explain, control("restart_declared", {}));
}

function helpCall({ station, since, reason }) {
  const details = [aside(say("since", { time: hour(since) })), aside(signature({ reason }))];
  return call("help", say("call_help", { station }), details, control("help_cleared", { station }));
}

function proposalCall(plan) {
  const details = [...plan.moves.map(moveLabel), verdict(plan), aside(why(plan))];
  const answers = ["proposal_approved", "proposal_refused"].map((type) => control(type, { proposal: plan.id }));
  return call("proposal", say("call_proposal", plan), details, answers);
}

function reliefCall(view) {
  return call("relief", say("call_relief", view), view.relief.map((task) => taskLabel(task)));
}

/** One for each operator, since that is where someone has to walk. */
function escalationCalls(escalations) {
  const where = ({ station, operator }) => placeName(station, operator);
  const stations = new Set(escalations.map(where));
  return [...stations].map((station) => {
    const tasks = new Set(escalations.filter((e) => where(e) === station).map((e) => e.task));
    return call("escalation", say("call_escalation", { station }), [...tasks].join(", "));
  });
}

function alarmCall({ reader, kind, skew }) {
  const trouble = kind === "silent" ? kind : skew > 0 ? "ahead" : "behind";
  const values = { reader: reader || say("unnamed_reader"), time: duration(Math.abs(skew)) };
  return call("alarm", say(`alarm_${trouble}`, values));
}

function planCall(alarm) {
  return call("alarm", say("alarm_plan"), aside(say("alarm_plan_detail", alarm)));
}

function fileCall(error) {
  return call("alarm", say("alarm_file"), [aside(say("alarm_file_detail")), make("span", { lang: "en" }, error)]);
}

function warningCall({ warned, warnings: [soonest], repair, moves, repairing }) {
  const advice = repair
    ? [launchMove(repair.moves[0]), moves > 1 && say("and_more", { count: moves - 1 })]
    : [`${productLabel(soonest.product)} ${soonest.option}`, !repairing && aside(say("no_repair"))];
  const link = make("a", { href: "#forecast" }, say("see_order"));
  const details = [...advice.map((part) => part && make("span", {}, part)), link];
  return call("repair", say("warned", { count: warned }), details, repair && control("repair_accepted", { moves: repair.moves }));
}

function shortHandedOrder(order) {
  const { station, factor } = order;
  const title = say("call_short_handed", { station, factor: decimal(factor) });
  return call("order", title, aside(signature(order)), control("station_staffed", { station }));
}

function pinOrder(pin) {
  const { task, product } = pin;
  const title = say(product ? "call_pin" : "call_pin_all", pin);
  const undo = pin.moved && control("move_undone", { task, product });
  return call("order", title, aside(signature(pin)), undo, control("task_unpinned", { task, product }));
}
