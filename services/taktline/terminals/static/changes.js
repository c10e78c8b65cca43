// The terminal's cards: work added or taken away, why, and the operator's answer.

import { announce, fill, find, make } from "./dom.js";
import { forgetEnding, untoldEndings } from "./endings.js";
import { operatorName } from "./line.js";
import { isHomeward, otherPlace, products, taskLabel, why } from "./phrases.js";
import { isPartOf, isRoutine, notices } from "./station.js";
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
  else if (notice.ended) {
    forgetEnding(notice);
    showChanges();
  } else notice.all.forEach((change) => report("change_acknowledged", identity(change)));
});

const identity = ({ product, task, version, operator }) => ({ product, task, version, operator });
const isAnswered = (change) => Boolean(change.acknowledged || change.declined);
const isComing = (change) => change.product !== view.product;
const key = (change) => JSON.stringify(identity(change));

/** Those that wait for an answer come first, and the standing changes that are known come last. */
function listedNotices() {
  const news = notices(view).sort((a, b) => isAnswered(a) - isAnswered(b) || isComing(a) - isComing(b));
  const known = (view.standing ?? []).filter((standing) => !news.some((notice) => isPartOf(standing, notice)));
  return [...untoldEndings(view), ...news, ...known.map(routineNotice)];
}

/** It can be declined for as long as the present product's part in it can. */
function routineNotice(standing) {
  const all = view.changes.filter((change) => isRoutine(view, change) && isPartOf(standing, change));
  const declinable = all.some((change) => change.declinable);
  return { ...standing, product: view.product, cause: "standing", acknowledged: true, routine: true, declinable, all };
}

/** How far a change reaches: to the present product, to some that are coming, or to all. */
function scope(notice) {
  if (notice.ended || (notice.cause === "standing" && isHomeward(notice, view.station))) return "ended_";
  if ((view.standing ?? []).some((standing) => isPartOf(standing, notice))) return "standing_";
  return isComing(notice) ? "coming_" : "";
}

export function showChanges() {
  const listed = listedNotices();
  const cards = listed.map((notice, place) => (isAnswered(notice) ? foldedCard : changeCard)(notice, place));
  const count = listed.filter((notice) => !isAnswered(notice)).length;
  if (view.relief.length) cards.splice(count, 0, reliefCard());
  // Not all of many cards are in sight, so the operator is told that there are more.
  announce(find("#change-count"), count > 1 && say("change_count", { count }));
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
  const reach = scope(notice);
  const back = ["", "coming_"].includes(reach) && isHomeward(notice, view.station) ? "back_" : "";
  const what = say(reach + back + notice.kind, { product: notice.product ? products(notice) : "" });
  return notice.operator && !view.operator ? `${operatorName(view.station, notice.operator)} · ${what}` : what;
}

const answerButton = (name, place) => make("button", { type: "button", name, value: place }, say(name));

function whereabouts(change) {
  if (change.kind === "added" && isHomeward(change, view.station)) return say("back_where", { station: otherPlace(change, view.station) });
  const where = change.kind === "removed" && change.other_operator ? "removed_to_whom" : `${change.kind}_where`;
  return say(where, { station: otherPlace(change, view.station) });
}

function changeCard(change, place) {
  const reach = scope(change);
  return make(
    "li",
    { class: "change", "data-kind": change.kind, "data-coming": reach === "coming_" && "", "data-new": "" },
    make("h3", {}, heading(change)),
    make("p", {}, taskLabel(change.task, change.name)),
    !change.ended && make("small", {}, whereabouts(change), "·", duration(change.duration)),
    make("small", { class: "why" }, ["standing_", "ended_"].includes(reach) ? say(`${reach}from`, change) : why(change)),
    change.escalated && make("strong", { class: "tag" }, say("escalated")),
    make("div", {}, answerButton("acknowledge", place), change.declinable && answerButton("decline", place)),
  );
}

/** An answered card leaves its room to those that wait, and to the list. */
function foldedCard(change, place) {
  const { kind, routine, declined } = change;
  const answer = !routine && ["·", say(declined ? "declined" : change.cause === "undone" ? "cause_undone" : "acknowledged")];
  return make(
    "li",
    { class: "change folded", "data-kind": kind, "data-coming": scope(change) === "coming_" && "", "data-routine": routine && "" },
    make("h3", {}, heading(change)),
    make("p", {}, taskLabel(change.task, change.name)),
    make("small", {}, whereabouts(change), answer),
    change.declinable && !declined && answerButton("decline", place),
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
