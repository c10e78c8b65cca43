// Standing changes that have ended. The line announces an end only where it moves a task back on
// some product, so the terminal remembers what stood, and tells of the other ends itself.

import { recall, remember } from "./storage.js";

const KEY = `standing ${location.pathname}`;

const isSame = (one, other) => one.task === other.task && (one.operator ?? null) === (other.operator ?? null);

/** Those that nobody here has been told of yet, each as the change that undoes it. */
export function untoldEndings({ standing = [], changes }) {
  const announced = changes.filter((change) => change.cause === "standing" && !change.acknowledged);
  const stood = recall(KEY) ?? [];
  const isTold = (old) => announced.some((change) => isSame(old, change) && change.kind !== old.kind);
  const ended = stood.filter((old) => !standing.some((one) => isSame(old, one)) && !isTold(old));
  const known = [...standing, ...ended];
  if (JSON.stringify(known) !== JSON.stringify(stood)) remember(KEY, known);
  return ended.map((old) => ({ ...old, kind: old.kind === "added" ? "removed" : "added", cause: "standing", ended: true, all: [] }));
}

export const forgetEnding = (ending) => remember(KEY, (recall(KEY) ?? []).filter((old) => !isSame(old, ending)));
