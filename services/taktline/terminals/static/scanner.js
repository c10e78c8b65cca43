// What a scanned code means at this station.

import { read } from "./connection.js";
import { make } from "./dom.js";
import { lineTasks } from "./phrases.js";
import { apiRoute, facts } from "./setup.js";
import { report, tell, view } from "./taps.js";
import { ask, dismiss } from "./touch.js";
import { onScan } from "./wedge.js";
import { say } from "./wording.js";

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
  if (!listed) tell(say(view.operator ? "scan_not_yours" : "scan_not_here", { task }));
  else if (listed.state === "done") tell(say("scan_done_already", { task }));
  else report("task_done", { product: view.product, task, operator: listed.operator });
}

function takeProduct(product) {
  if (product === view.product && !view.inferred) tell(say("scan_here_already", { product }));
  else report("product_arrived", { product });
}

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
    subject: [make("b", {}, known ?? code), product && make("small", {}, say("scan_would_replace", { product }))],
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
