// A relief operator's phone.

import { serverTime, taktUsed } from "./clock.js";
import { follow } from "./connection.js";
import { announce, fill, find, make } from "./dom.js";
import { lineTasks, taskLabel } from "./phrases.js";
import { post, uniqueId } from "./post.js";
import { apiRoute, facts } from "./setup.js";
import { onTap, rest } from "./touch.js";
import { say, stopwatch } from "./wording.js";

const BUZZ = [300, 150, 300];
const SHOWN_WHEN = {
  accepted: ({ call }) => call && !call.accepted,
  finished: ({ call }) => call?.accepted && !call.coming,
  declined: ({ call }) => call,
  away: ({ state }) => state !== "away",
  back: ({ state }) => state === "away",
};
const stationNames = new Map(facts.stations);
const sent = new Set();
let view;

follow(`${apiRoute(facts.line)}/relief/${encodeURIComponent(facts.relief)}`, hear);
setInterval(() => view && showClock(), 200);
onTap(find("#actions"), (button) => send(`relief_${button.id}`));

const callKey = (one) => JSON.stringify([one?.call?.product, one?.call?.station]);
const meaning = (one) => JSON.stringify([callKey(one), one?.state, one?.call?.accepted, one?.call?.coming]);
const tell = (message) => announce(find("#message"), message);

/** A tap is never kept for later: by then the call would be another, or would be over. */
async function send(type) {
  const { line, relief, call } = view;
  const time = new Date(serverTime()).toISOString();
  const event = { type, id: uniqueId(), line, relief, time, by: relief, product: call?.product, station: call?.station };
  sent.add(event.id);
  tell(null);
  const refusals = await post([event]);
  if (!refusals) tell(say("relief_not_sent"));
  else if (refusals[0]) refuse(type, refusals[0]);
}

const refuse = (type, reason) => tell(say("refused", { act: say(`act_${type}`), reason }));

function hear(latest) {
  const before = view;
  view = latest;
  if (meaning(view) !== meaning(before)) rest();
  if (before && callKey(view) !== callKey(before)) {
    tell(null);
    if (navigator.userActivation?.hasBeenActive) navigator.vibrate?.(BUZZ);
  }
  if (sent.delete(view.refusal?.event)) refuse(view.refusal.action, say(`rule_${view.refusal.rule}`));
  showCall();
  showClock();
  for (const [name, isShown] of Object.entries(SHOWN_WHEN)) find(`#${name}`).hidden = !isShown(view);
}

function showCall() {
  const { call, state, mode } = view;
  const step = call?.accepted ? "accepted" : state;
  find("#call").dataset.state = step;
  fill(find("#state"), say(`relief_${step}`));
  announce(find("#station"), call && [make("b", {}, call.station), stationNames.get(call.station)]);
  const idle = mode === "shadow" && state === "free" ? "relief_shadow" : `relief_${state}_detail`;
  fill(find("#detail"), call ? say(call.coming ? "relief_coming" : "relief_product", call) : say(idle));
  announce(find("#wait"), call?.waits_for && [say("relief_wait"), taskLabel(call.waits_for)]);
  fill(find("#tasks"), (call?.tasks ?? []).map(taskRow));
}

function taskRow({ id, name, state, duration }) {
  const instruction = state !== "done" && lineTasks.get(id)?.instruction;
  return make(
    "li",
    { "data-task": id, "data-state": state },
    taskLabel(id, name),
    make("span", { class: "time" }, state === "done" ? say("task_done") : stopwatch(duration)),
    Boolean(instruction) && make("p", { class: "instruction" }, instruction),
  );
}

function showClock() {
  const clock = find("#clock");
  clock.hidden = !view.call || view.call.coming;
  if (clock.hidden) return;
  const left = view.takt + view.drift - taktUsed(view);
  clock.dataset.phase = view.halt ?? (left < 0 ? "over" : "left");
  fill(find("span", clock), say(`takt_${clock.dataset.phase}`));
  fill(find("b", clock), left < 0 ? `+${stopwatch(-left)}` : stopwatch(left));
}
