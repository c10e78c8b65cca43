// How the screens name a task, a place and a move, and say why work has moved.

import { code, make } from "./dom.js";
import { operatorName } from "./line.js";
import { facts, words } from "./setup.js";
import { duration, nameBeside, percent, productLabel, say } from "./wording.js";

export const lineTasks = new Map(facts.tasks.map((task) => [task.id, task]));

export const taskLabel = (id, name = lineTasks.get(id)?.name) =>
  make("span", { class: "task" }, code(id), nameBeside(id, name));

export const placeName = (station, operator) => (operator ? `${station} ${operatorName(station, operator)}` : station);

/** Where a change's task came from, or went. A colleague needs no station. */
export const otherPlace = ({ station, other_operator }, here) =>
  station === here && other_operator ? operatorName(station, other_operator) : placeName(station, other_operator);

/** Whether a change takes its task back to where the line file has it. */
export function isHomeward({ task, kind, station, operator, other_operator }, here) {
  const home = lineTasks.get(task);
  const [to, taker] = kind === "added" ? [here, operator] : [station, other_operator];
  return home?.station === to && (home.operator ?? null) === (taker ?? null);
}

/** Of a change, a reassignment or a proposal. */
export function why({ cause, culprit, seconds, by, reason }) {
  const blamed = culprit && ["late", "overdue"].includes(cause);
  const because = say(blamed ? "cause_task" : `cause_${cause}`, { culprit, time: duration(seconds) });
  return [because, signature({ by, reason })].filter(Boolean).join(" · ");
}

/** The products of a notice. */
export const products = ({ product, all }) =>
  all.length > 1 ? `${productLabel(product)} ${say("and_more", { count: all.length - 1 })}` : product;

export const signature = ({ by, reason }) =>
  [by, reason && say("quoted", { reason })].filter(Boolean).join(" ");

export function moveLabel(move) {
  const route = say("move", { from: placeName(move.from, move.from_operator), to: placeName(move.to, move.to_operator) });
  return make("span", { class: "move" }, taskLabel(move.task), make("span", { class: "route" }, route));
}

export const launchMove = (move) => say(move.after === null ? "launch_next" : "launch_after", move);

/** An operator's name may be a person's, so a pace goes by the position's id. */
export function paceLabel({ station, operator, factor }) {
  const position = [station, operator].filter(Boolean).join(" ");
  return say(factor > 1 ? "pace_slow" : "pace_fast", { position, share: percent(Math.abs(factor - 1)) });
}

/** A rule can mean something else for one kind of event. */
export const ruleBroken = ({ rule, action }) => words[`rule_${rule}_${action}`] ?? say(`rule_${rule}`);

/** The server's own words are English, so a page in another language keeps them folded. */
export function serverDetail(text) {
  const detail = make("small", { lang: "en" }, text);
  return words.language === "en" ? detail : make("details", {}, make("summary", {}, say("server_detail")), detail);
}

/** What a plan does for the takt. */
export function verdict({ overrun }) {
  const text = overrun > 0 ? say("plan_stops", { time: duration(overrun) }) : say("plan_holds");
  return make("span", { class: overrun > 0 ? "bad" : "good" }, text);
}
