// The working day so far: each hour and shift against its plan, and where the time went.

import { lineTime } from "./clock.js";
import { read } from "./connection.js";
import { suggestStopReasons } from "./controls.js";
import { fill, find, make } from "./dom.js";
import { apiRoute, facts } from "./setup.js";
import { decimal, duration, hour, percent, say } from "./wording.js";

// The server reads the history for each answer, so the board asks only when it has a reason to.
const LEAST_WAIT = 3_000;
const MOST_WAIT = 60_000;
const MOST_BARS = 5;

let board, askedFor, askedAt, asking;

export function watchToday(latest) {
  if (!board) setInterval(look, 1000);
  board = latest;
  look();
}

async function look() {
  const { finished, stop, help, shift } = board.status;
  const news = JSON.stringify([finished, stop, help.length, shift?.due]);
  if (asking || performance.now() - askedAt < (news === askedFor ? MOST_WAIT : LEAST_WAIT)) return;
  if (document.body.dataset.connection === "offline" || !board.stations[0].time) return;
  [asking, askedFor, askedAt] = [true, news, performance.now()];
  await read(`${apiRoute(facts.line)}/today?at=${lineTime(board.stations[0])}`).then(show).catch(console.warn);
  asking = false;
}

function show({ hours, shifts, lost_by_reason, lost_by_station, help }) {
  find("#today").hidden = !shifts.length;
  const most = Math.max(1, ...hours.flatMap(({ products, plan }) => [products, plan]));
  fill(find("#hours"), hours.map((each) => hourColumn(each, most)));
  showLosses("#lost_by_reason", lost_by_reason, ({ id, name }) => (id === "late" ? say("late_stations") : name || say("no_reason")));
  showLosses("#lost_by_station", lost_by_station, ({ id }) => id || say("no_station"));
  fill(find("#answers"), help.length ? help.map(helpRow) : note("no_calls"));
  fill(find("#shifts"), shifts.map(shiftRow).reverse());
  suggestStopReasons(lost_by_reason.map(({ name }) => name).filter(Boolean));
}

const note = (key) => make("li", { class: "calm" }, say(key));
const row = (subject, ...figures) =>
  make("p", {}, make("span", { class: "task", title: subject }, subject), figures.map((figure) => make("span", {}, figure)));
const against = ({ products, plan }) => (products === null ? "–" : say("count_of", { count: products, target: decimal(plan) }));

function hourColumn(each, most) {
  const { start, products, plan } = each;
  const sizes = { "--built": products / most, "--plan": plan / most, "data-behind": plan - products >= 1 };
  return make("li", sizes, make("i", {}), make("b", {}, against(each)), make("time", { datetime: start }, hour(start)));
}

/** A Pareto chart. Each bar starts where the one above ends, so its end is the share so far. */
function showLosses(selector, losses, nameOf) {
  const bar = (name, seconds, share, sum) =>
    make("li", { "--share": share, "--sum": sum }, row(name, duration(seconds), percent(share)), make("i", {}));
  const named = losses.length > MOST_BARS + 1 ? losses.slice(0, MOST_BARS) : losses;
  const rest = losses.slice(named.length);
  const total = (figure) => rest.reduce((sum, loss) => sum + loss[figure], 0);
  fill(
    find(selector),
    named.map((loss) => bar(nameOf(loss), loss.seconds, loss.share, loss.cumulative_share)),
    rest.length > 0 && bar(say("and_more", { count: rest.length }), total("seconds"), total("share"), 1),
    !losses.length && note("no_time_lost"),
  );
}

const helpRow = ({ station, calls, answer_seconds }) => make("li", {}, row(station, `${calls}×`, duration(answer_seconds)));

function shiftRow(shift) {
  const { name, start, stop_seconds, declared_seconds, answer_seconds } = shift;
  const title = start ? `${name} ${hour(start)}` : say("outside_shifts");
  const lost = say("shift_lost", { time: duration(stop_seconds + declared_seconds) });
  const answered = answer_seconds !== null && say("shift_answer", { time: duration(answer_seconds) });
  return make("li", {}, row(title, against(shift)), make("small", {}, [lost, answered].filter(Boolean).join(" · ")));
}
