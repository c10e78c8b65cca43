// Asks whether work was done that its product left before anyone reported it.

import { fill, find, make } from "./dom.js";
import { operatorName } from "./line.js";
import { taskLabel } from "./phrases.js";
import { recall, remember } from "./storage.js";
import { report, view } from "./taps.js";
import { onTap } from "./touch.js";
import { say } from "./wording.js";

// The line already takes such work as not done, so a "no" stays on this terminal.
const KEY = `not done ${location.pathname}`;

const name = ({ product, task }) => JSON.stringify([product, task]);
const denied = () => recall(KEY) ?? [];

export const unanswered = () => (view.left_behind ?? []).filter((left) => !denied().includes(name(left)));
export const reportDone = ({ product, task, operator }) => report("task_done", { product, task, operator: operator ?? undefined });

onTap(find("#left-behind"), (button) => {
  const tasks = lists()[button.value];
  if (button.name === "yes") reportDone(tasks[0]);
  else remember(KEY, [...denied(), ...tasks.map(name)]);
  showLeftBehind();
});

export function showLeftBehind() {
  // A product's id can come round again, so an answer goes when its question does.
  const asked = (view.left_behind ?? []).map(name);
  if (denied().some((one) => !asked.includes(one))) remember(KEY, denied().filter((one) => asked.includes(one)));
  fill(find("#left-behind"), lists().map(card));
}

/** One for each product and operator, in working order. */
function lists() {
  const groups = new Map();
  for (const left of unanswered()) {
    const key = JSON.stringify([left.product, left.operator]);
    groups.set(key, [...(groups.get(key) ?? []), left]);
  }
  return [...groups.values()];
}

function card([left, ...rest], place) {
  const button = (answer, label) => make("button", { type: "button", name: answer, value: place }, label);
  const whose = left.operator && !view.operator && `${operatorName(view.station, left.operator)} ·`;
  // Until the line has heard of the arrival, nobody knows where the work goes.
  const fate = left.to !== undefined && say(left.to ? "left_carried" : "left_rework", { station: left.to });
  return make(
    "li",
    { class: "change", "data-kind": "left", "data-new": "" },
    make("h3", {}, whose, say("left_question", left)),
    make("p", {}, taskLabel(left.task)),
    make("small", {}, fate),
    rest.length > 0 && make("small", {}, say("left_more", { count: rest.length })),
    make("div", {}, button("yes", say("left_yes")), button("no", say(rest.length ? "left_none" : "left_no"))),
  );
}
