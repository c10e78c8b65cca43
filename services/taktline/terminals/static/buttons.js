// The terminal's Help, Undo, Delay, Start, Done and Finished.

import { code, fill, find, make } from "./dom.js";
import { operatorName } from "./line.js";
import { taskLabel } from "./phrases.js";
import { words } from "./setup.js";
import { currentTask, isFinished } from "./station.js";
import { report, shares, view } from "./taps.js";
import { ask, onTap } from "./touch.js";
import { duration, say } from "./wording.js";

const ROUND_SECONDS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400];
const SHARES_OF_TAKT = [0.03, 0.08, 0.2, 0.5];

const whose = ({ product, operator }) => ({ product, operator });
const inHand = (share) => ({ ...whose(share), task: currentTask(share)?.id });
const taskInHand = (share) => code(currentTask(share).id, "span");

// Each is for one operator's share of the station: whether they can use it, on what, and what it does.
const BUTTONS = {
  undo: {
    usable: (share) => share.undo,
    subject: ({ undo }) => undone(undo),
    act: (share) => report("tap_undone", { ...whose(share), of: share.undo.of, task: share.undo.task || undefined }),
  },
  delay: { usable: currentTask, subject: taskInHand, act: askDelay },
  start: {
    usable: (share) => currentTask(share)?.state === "todo",
    subject: taskInHand,
    act: (share) => report("task_started", inHand(share)),
  },
  done: { usable: currentTask, subject: taskInHand, act: (share) => report("task_done", inHand(share)) },
  finished: {
    usable: (share) => !isFinished(share),
    subject: () => "",
    act: (share) => report("station_done", { ...whose(share), version: share.version }),
  },
};

onTap(find("#help"), () => report(view.help ? "help_cleared" : "help_called"));
for (const [name, { act }] of Object.entries(BUTTONS)) {
  onTap(find(`#${name}`), () => (shares.length > 1 ? askWho(name) : act(shares[0])));
}

export function showButtons() {
  find("#help").dataset.called = Boolean(view.help);
  showButton("#help", true, say("help"), view.help && say("help_cancel"));
  for (const [name, { usable, subject }] of Object.entries(BUTTONS)) {
    const isUsable = shares.some(usable);
    const isDetailed = isUsable && shares.length === 1 && ["undo", "done"].includes(name);
    showButton(`#${name}`, isUsable, say(name), isDetailed && subject(shares[0]));
  }
}

/** The tap, in words around its task's id. */
function undone({ of, task }) {
  const [before, after] = words[`undo_${of}`].split("{task}").map((part) => part.trim());
  return [before, Boolean(task) && code(task, "span"), after];
}

/** On a crew's terminal. Each answer acts on what it shows, and the question goes with the product. */
function askWho(name) {
  const { usable, subject, act } = BUTTONS[name];
  const { product, station } = view;
  const able = shares.filter(usable);
  const answers = able.map((share) => [
    [operatorName(station, share.operator), make("small", {}, subject(share))],
    () => act(share),
  ]);
  if (name === "finished" && able.length > 1) answers.push([say("whole_crew"), () => able.forEach(act)]);
  ask({ title: say(`who_${name}`), answers, applies: () => view.product === product });
}

function showButton(selector, usable, label, detail) {
  const button = find(selector);
  if (!button) return;
  // Not "false", which would overrule the group's rest.
  button.ariaDisabled = usable ? null : "true";
  fill(button, label, detail && make("small", {}, detail));
}

function askDelay(share) {
  const { id, delay } = currentTask(share);
  const where = inHand(share);
  const add = (more) => () => report("delay_reported", { ...where, seconds: delay + more });
  ask({
    title: say("delay_question"),
    subject: [taskLabel(id), delay > 0 && make("small", {}, say("delay_so_far", { time: duration(delay) }))],
    answers: delayAmounts(view.takt).map((more) => [`+${duration(more)}`, add(more)]),
    applies: () => view.product === where.product && view.tasks.some((task) => task.id === id && task.state !== "done"),
  });
}

/** Four round amounts, from a hitch to about half a takt. */
function delayAmounts(takt) {
  const amounts = [];
  for (const share of SHARES_OF_TAKT) {
    const miss = (seconds) => Math.abs(Math.log(seconds / (share * takt)));
    const larger = ROUND_SECONDS.filter((seconds) => seconds > (amounts.at(-1) ?? 0));
    amounts.push(...larger.sort((a, b) => miss(a) - miss(b)).slice(0, 1));
  }
  return amounts;
}
