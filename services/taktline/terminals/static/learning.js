// What the line has learned from its events, the standing changes that follow, and what moves have saved.

import { announce, fill, find, make } from "./dom.js";
import { moveLabel, paceLabel } from "./phrases.js";
import { decimal, duration, percent, say } from "./wording.js";

/** A view that an earlier release saved has none of these. */
export function showLearning({ learned, standing = [], saved = null }) {
  fill(find("#saved"), saving(saved));
  const moves = standing.map((move) => make("li", {}, moveLabel(move)));
  fill(find("#standing"), moves.length ? moves : make("li", { class: "calm" }, say("no_standing")));
  find("#unlearned").hidden = Boolean(learned);
  fill(find("#evidence"), learned && say("learned_from", { count: decimal(learned.stays) }));
  announce(find("#learned"), learned && figures(learned));
  announce(find("#paces"), learned && paces(learned));
}

function saving(seconds) {
  if (seconds === null) return make("span", { class: "calm" }, say("saved_unknown"));
  if (seconds === 0) return make("b", {}, say("none"));
  const time = duration(Math.abs(seconds));
  return make("b", { class: seconds < 0 && "warn" }, say(seconds < 0 ? "saved_negative" : "saved_about", { time }));
}

function figures({ variation, incidents, incident, handling, notice, stated, assumed }) {
  const often = say("incident_rate", { count: decimal(incidents * 100), time: duration(incident) });
  const values = { variation: `±${percent(variation)}`, incidents: often, handling: duration(handling), notice: duration(notice) };
  return Object.entries(values).map(([name, value]) => {
    const source = stated.includes(name) ? "stated" : assumed.includes(name) ? "assumed" : "measured";
    const figure = make("dd", { "data-learned": name }, value, make("small", {}, say(`source_${source}`)));
    return make("div", {}, make("dt", {}, say(`learned_${name}`)), figure);
  });
}

function paces({ paces, reordered }) {
  const slowestFirst = [...paces].sort((a, b) => b.factor - a.factor).map(paceLabel);
  const text = paces.length ? say("paces", { paces: slowestFirst.join(", ") }) : say("paces_standard");
  return [text, reordered && make("span", { class: "calm" }, say("reordered"))];
}
