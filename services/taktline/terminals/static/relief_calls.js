// The terminal's cards for a relief operator who is called to the station, and for work given back.

import { fill, find, make } from "./dom.js";
import { operatorName } from "./line.js";
import { taskLabel } from "./phrases.js";
import { isSparse } from "./station.js";
import { report, view } from "./taps.js";
import { onTap } from "./touch.js";
import { say } from "./wording.js";

// A view that an earlier release saved has neither calls nor returned tasks.
const calls = () => view.calls ?? [];
const isDone = (id) => view.tasks.some((task) => task.id === id && task.state === "done");
const openTasks = (call) => call.tasks.filter(({ id, state }) => state !== "done" && (call.coming || !isDone(id)));

// For a relief operator who carries no phone.
onTap(find("#relief-calls"), (button) => {
  const call = calls()[button.value];
  for (const { id } of openTasks(call)) report("task_done", { product: call.product, task: id, operator: undefined });
});

export function showReliefCalls() {
  const returned = view.tasks.filter(({ id, state }) => state !== "done" && view.returned?.includes(id));
  fill(find("#relief-calls"), calls().map(callCard), returned.length > 0 && returnedCard(returned));
}

function card(kind, title, tasks, ...rest) {
  const labels = tasks.map(({ id, name }) => make("p", {}, taskLabel(id, name)));
  return make("li", { class: "change", "data-kind": kind }, make("h3", {}, title), labels, ...rest);
}

function callCard(call, place) {
  const tasks = openTasks(call);
  const values = { relief: operatorName(call.station, call.relief), product: call.product };
  const canReport = !isSparse() && call.product === view.product;
  return (
    tasks.length > 0 &&
    card(
      "relief",
      say(call.coming ? "relief_card_coming" : "relief_card", values),
      tasks,
      make(
        "div",
        {},
        make("small", {}, say(call.accepted ? "relief_card_accepted" : "relief_card_called")),
        canReport && make("button", { type: "button", value: place }, say("relief_card_done")),
      ),
    )
  );
}

const returnedCard = (tasks) => card("added", say("relief_returned"), tasks);
