// The products still to be launched: the spacing rules that they will break, and what would avoid it.

import { control } from "./controls.js";
import { fill, find, make } from "./dom.js";
import { launchMove, signature } from "./phrases.js";
import { decimal, productLabel, say } from "./wording.js";

export function showForecast(forecast) {
  find("#forecast").hidden = !forecast;
  if (!forecast) return;
  const { waiting, warned, warnings, queue, may_go_next, absent, held, late } = forecast;
  const outlook = warned ? tone("warn", say("warned", { count: warned })) : tone("good", say("none_warned"));
  fill(find("#forecast header p"), say("queue_length", { count: waiting }), outlook);
  fill(find("#queue"), queue.map(queued));
  showPart("#warnings", [...warnings.map(warningRow), ...more(warned - warnings.length)]);
  showPart("#repair", repairRows(forecast));
  const nobody = waiting ? [note(say("none_may_go"))] : [];
  showPart("#may_go_next", may_go_next.length ? may_go_next.map(candidateRow) : nobody);
  showPart("#absent", [...absent.map(absentRow), ...more(held + late - absent.length)]);
}

function showPart(selector, rows) {
  find(selector).parentElement.hidden = !rows.length;
  fill(find(selector), rows);
}

const tone = (name, text) => make("span", { class: name }, text);
const note = (text) => make("li", { class: "calm" }, text);
const more = (count) => (count > 0 ? [note(say("and_more", { count }))] : []);

function row(product, detail, outcome, button) {
  const subject = make("span", { class: "task" }, make("b", {}, productLabel(product)), detail);
  return make("li", {}, make("p", {}, subject, outcome, button));
}

function queued({ product, options, breaks }) {
  const option = (name) => make("small", { class: breaks.includes(name) && "breaks" }, name);
  return make("li", {}, make("b", {}, productLabel(product)), options.map(option));
}

function warningRow(warning) {
  const { product, option, place, station } = warning;
  const when = place === null ? say("bound_for", { station }) : say("queue_place", { n: place + 1 });
  return row(product, [option, tone("warn", say("window_count", warning))], tone("calm", when));
}

function repairRows({ repair, moves, repairing, warnings }) {
  if (repairing && !repair) return [note(say("repairing"))];
  // No order of the queue can help a product that is already on the line.
  if (!repair) return warnings.some(({ place }) => place !== null) ? [note(say("no_repair"))] : [];
  const { violations, remaining, optimal } = repair;
  const leaves = say("repair_leaves", { violations: decimal(violations), remaining: decimal(remaining) });
  return [
    ...repair.moves.map((move) => make("li", {}, launchMove(move))),
    ...more(moves - repair.moves.length),
    note(remaining ? leaves : say(optimal ? "repair_least" : "repair_clears")),
  ];
}

function candidateRow({ product, options, knock_on }) {
  const [name, key] = knock_on > 0 ? ["warn", "knock_on_adds"] : ["good", "knock_on_saves"];
  return row(product, options.join(", "), knock_on !== 0 && tone(name, say(key, { n: decimal(Math.abs(knock_on)) })));
}

function absentRow({ product, cause, reason, may_go }) {
  const fits = may_go ? tone("good", say("may_go")) : tone("calm", say("must_wait"));
  return row(product, [say(`absent_${cause}`), signature({ reason })], fits, control("launch_released", { product }));
}
