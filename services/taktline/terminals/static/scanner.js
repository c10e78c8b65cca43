// What a scanned code means at this station.

import { read } from "./connection.js";
import { code as label, make } from "./dom.js";
import { reportDone, unanswered } from "./left_behind.js";
import { lineTasks, taskLabel } from "./phrases.js";
import { apiRoute, facts } from "./setup.js";
import { isSparse } from "./station.js";
import { report, tell, view } from "./taps.js";
import { ask, dismiss } from "./touch.js";
import { onScan } from "./wedge.js";
import { say } from "./wording.js";

const isFirstStation = facts.crews[0][0] === facts.station;
let scans = 0;

// Caps Lock turns a scanner's letters over.
const among = (ids, code) =>
  ids.find((id) => id === code) ?? ids.find((id) => id?.toLowerCase() === code.toLowerCase());

onScan((code) => {
  if (!view) return;
  scans += 1;
  dismiss();
  const task = among([...lineTasks.keys()], code);
  const product = among([view.product, view.next?.product], code);
  if (task && product) askWhich(code, task, product);
  else if (task) takeTask(task);
  else if (product) takeProduct(product);
  else askIfProduct(code);
});

function takeTask(task) {
  const listed = view.tasks.find(({ id }) => id === task);
  const left = unanswered().find((one) => one.task === task);
  if (left && listed && listed.state !== "done") askWhichProduct(left, listed);
  else if (left) reportDone(left);
  else if (!listed) tell(say(view.operator ? "scan_not_yours" : "scan_not_here", { task }));
  else if (listed.state === "done") tell(say("scan_done_already", { task }));
  else reportDone({ product: view.product, task, operator: listed.operator });
}

/** The scan may be a late one, for the product that has just left. */
function askWhichProduct(left, { id: task, operator }) {
  const { product } = view;
  ask({
    title: say("scan_which_product"),
    subject: taskLabel(task),
    answers: [
      [[say("scan_on_previous"), note(label(left.product))], () => reportDone(left)],
      [[say("scan_on_present"), note(label(product))], () => reportDone({ product, task, operator })],
    ],
    applies: () => view.product === product,
  });
}

function takeProduct(product) {
  if (product === view.product && !view.inferred) tell(say("scan_here_already", { product }));
  else if (product !== view.product && view.next?.unfinished_at) askIfEarly(view.next);
  else report("product_arrived", { product });
}

/** Its arrival here would end, or skip, the work of a station before this one. */
function askIfEarly({ product, planned, unfinished_at: station }) {
  const present = view.product;
  const outcome = planned ? "scan_skips" : isSparse() ? "scan_ends_work" : "scan_takes_away";
  ask({
    title: say(planned ? "scan_not_launched" : "scan_early", { station }),
    subject: [make("b", {}, product), note(say(outcome, { station })), replacing(present)],
    answers: [[say("scan_is_here"), () => report("product_arrived", { product })]],
    applies: () => view.product === present,
  });
}

const note = (text) => make("small", {}, text);
const replacing = (product) => product && note(say("scan_would_replace", { product }));

function askWhich(code, task, product) {
  const present = view.product;
  ask({
    title: say("scan_ambiguous"),
    subject: make("b", {}, code),
    answers: [
      [say("scan_as_task", { task }), () => takeTask(task)],
      [say("scan_as_product", { product }), () => takeProduct(product)],
    ],
    applies: () => view.product === present,
  });
}

/** An arrival pushes the present product out, so a stray label must not count as one. */
async function askIfProduct(code) {
  const scan = scans;
  const stations = await productsOnLine();
  if (scan !== scans) return;
  const { product } = view;
  const known = among([...stations.keys()], code);
  ask({
    title: known ? say("scan_elsewhere", { station: stations.get(known) }) : say("scan_unknown"),
    subject: [make("b", {}, known ?? code), !known && !isFirstStation && note(say("scan_skips")), replacing(product)],
    answers: [[say(known ? "scan_is_here" : "scan_is_product"), () => report("product_arrived", { product: known ?? code })]],
    applies: () => view.product === product,
  });
}

/** Each with its station. Offline, none is known. */
async function productsOnLine() {
  const isOffline = document.body.dataset.connection === "offline";
  const route = `${apiRoute(facts.line, facts.station)}/products`;
  return new Map(Object.entries(isOffline ? {} : await read(route).catch(() => ({}))));
}
