// A line in one word and a few figures, for the plant page and the board.

import { fill, find, make } from "./dom.js";
import { duration, hour, say } from "./wording.js";

/** `still` is for how many seconds the line has stood still, where the screen can tell. */
export function showSummary(panel, { andon, mode, stop, stop_now, stop_ahead, shift }, silent = false, still = null) {
  const figure = (name, value, remark) =>
    fill(find(`[data-figure=${name}]`, panel), value, remark && make("small", {}, remark));

  panel.dataset.andon = silent ? "attention" : andon;
  fill(find(".state", panel), say(silent ? "stale" : `andon_${andon}`));
  const ahead = stop_ahead > 0 && say("stop_ahead", { time: duration(stop_ahead) });
  const stands = stop || (still && !stop_now);
  fill(find("[data-figure=expected_stop]", panel).previousElementSibling, say(stop ? "stopped" : stands ? "no_movement" : "expected_stop"));
  if (!stands) figure("expected_stop", stop_now > 0 ? duration(stop_now) : say("none"), ahead);
  else if (still) figure("expected_stop", duration(still), stop ? say("since", { time: hour(stop.since) }) : say("past_takt"));
  else figure("expected_stop", say("since", { time: hour(stop.since) }));
  figure("shift_count", shift ? say("count_of", shift) : "–", shift?.name);
  figure("against_plan", shift ? pace(shift) : "–", shift && say("count_due", shift));
  figure("mode", say(`mode_${mode}`));
}

function pace({ count, due }) {
  if (count === due) return say("on_plan");
  return say(count > due ? "ahead_of_plan" : "behind_plan", { n: Math.abs(count - due) });
}
