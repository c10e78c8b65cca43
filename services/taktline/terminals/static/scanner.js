// What a scanned code means at this station.

import { make } from "./dom.js";
import { lineTasks } from "./phrases.js";
import { report, tell, view } from "./taps.js";
import { ask, dismiss } from "./touch.js";
import { onScan } from "./wedge.js";
import { say } from "./wording.js";

// Caps Lock turns a scanner's letters over.
const among = (ids, code) =>
  ids.find((id) => id === code) ?? ids.find((id) => id?.toLowerCase() === code.toLowerCase());

onScan((code) => {
  if (!view) return;
  dismiss();
  const task = among([...lineTasks.keys()], code);
  const product = among([view.product, view.next?.product], code);
  const listed = view.tasks.find(({ id }) => id === task);

  if (listed?.state === "done") tell(say("scan_done_already", { task }));
  else if (listed) report("task_done", { product: view.product, task, operator: listed.operator });
  else if (product === view.product && !view.inferred) tell(say("scan_here_already", { product }));
  else if (product) report("product_arrived", { product });
  else if (task) tell(say(view.operator ? "scan_not_yours" : "scan_not_here", { task }));
  else askIfProduct(code);
});

/** An arrival pushes the present product out, so a stray label must not count as one. */
function askIfProduct(code) {
  const { product } = view;
  ask({
    title: say("scan_unknown"),
    subject: [make("b", {}, code), product && make("small", {}, say("scan_would_replace", { product }))],
    answers: [[say("scan_is_product"), () => report("product_arrived", { product: code })]],
    applies: () => view.product === product,
  });
}
