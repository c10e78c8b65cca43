// The terminal's cards: work added or taken away, why, and the operator's answer.

import { announce, fill, find, make } from "./dom.js";
import { operatorName } from "./line.js";
import { otherPlace, products, taskLabel, why } from "./phrases.js";
import { notices } from "./station.js";
import { report, view } from "./taps.js";
import { ask, onTap } from "./touch.js";
import { duration, say } from "./wording.js";

const REASONS = {
  added: ["no_tool", "no_parts", "not_trained", "no_time"],
  removed: ["begun", "have_time", "parts_here", "only_here"],
};

onTap(find("#changes"), (button) => {
  const notice = listedNotices()[button.value];
  if (button.name === "decline") askWhyNot(notice);
  else notice.all.forEach((change) => report("change_acknowledged", identity(change)));
});

const identity = ({ product, task, version, operator }) => ({ product, task, version, operator });
const isAnswered = (change) => Boolean(change.acknowledged || change.declined);
const isComing = (change) => change.product !== view.product;
const key = (change) => JSON.stringify(identity(change));

/** Those that wait for an answer come first. */
const listedNotices = () => notices(view).sort((a, b) => isAnswered(a) - isAnswered(b) || isComing(a) - isComing(b));

export function showChanges() {
  const cards = [...(view.relief.length ? [reliefCard()] : []), ...listedNotices().map(changeCard)];
  // Not all of many cards are in sight, so the operator is told that there are more.
  announce(find("#change-count"), cards.length > 1 && say("change_count", { count: cards.length }));
  fill(find("#changes"), cards.length ? cards : make("li", { class: "calm" }, say("no_changes")));
}

function reliefCard() {
  return make(
    "li",
    { class: "change", "data-kind": "relief" },
    make("h3", {}, say("relief_advice")),
    view.relief.map((task) => make("p", {}, taskLabel(task))),
    make("small", {}, say("relief_detail")),
  );
}

function heading(notice) {
  const what = say(isComing(notice) ? `coming_${notice.kind}` : notice.kind, { product: products(notice) });
  return notice.operator && !view.operator ? `${operatorName(view.station, notice.operator)} · ${what}` : what;
}

function changeCard(change, place) {
  const { kind, escalated, declined } = change;
  const station = otherPlace(change, view.station);
  const where = kind === "removed" && change.other_operator ? "removed_to_whom" : `${kind}_where`;
  const answered = isAnswered(change);
  const button = (name) => make("button", { type: "button", name, value: place }, say(name));
  return make(
    "li",
    { class: "change", "data-kind": kind, "data-coming": isComing(change) && "", "data-new": !answered && "" },
    make("h3", {}, heading(change)),
    make("p", {}, taskLabel(change.task, change.name)),
    make("small", {}, say(where, { station, time: duration(change.duration) })),
    make("small", { class: "why" }, why(change)),
    escalated && !answered && make("strong", { class: "tag" }, say("escalated")),
    make(
      "div",
      {},
      answered ? make("span", {}, say(declined ? "declined" : "acknowledged")) : button("acknowledge"),
      change.declinable && !declined && button("decline"),
    ),
  );
}

function askWhyNot(notice) {
  const asked = new Set(notice.all.map(key));
  const standing = () => view.changes.filter((change) => asked.has(key(change)));
  const decline = (reason) => () =>
    standing().forEach((change) => report("change_declined", { ...identity(change), reason }));
  ask({
    title: say(`decline_${notice.kind}`),
    subject: [taskLabel(notice.task, notice.name), isComing(notice) && make("small", {}, heading(notice))],
    answers: REASONS[notice.kind].map((name) => say(`reason_${name}`)).map((reason) => [reason, decline(reason)]),
    applies: () => standing().length > 0,
  });
}
