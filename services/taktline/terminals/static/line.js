// What the line file says: who works where, and what work a product brings.

import { facts } from "./setup.js";

const crews = new Map(facts.crews.map(([station, crew]) => [station, new Map(crew)]));
const models = new Map(facts.models.map((model) => [model.id, { ...model, times: new Map(model.times) }]));

const reliefNames = new Map(facts.relief_names);

export const crewAt = (station) => [...(crews.get(station)?.keys() ?? [])];
export const operatorName = (station, operator) => crews.get(station)?.get(operator) ?? reliefNames.get(operator) ?? operator;

/** A product's model travels among its options. */
export const modelOf = (options) => options.find((option) => models.has(option));

/** The tasks of a product with these options, at its model's times and where the baseline has them. */
export function workOf(options) {
  const model = models.get(modelOf(options));
  const all = new Set([...options, ...(model?.options ?? [])]);
  return facts.tasks
    .filter((task) => !task.when || holds(task.when, all))
    .map((task) => ({ ...task, duration: model?.times.get(task.id) ?? task.duration }));
}

/** What a product that has yet to arrive will bring to a station, with the changes announced there. */
export function comingWork({ station, changes, standing = [] }, { product, options }) {
  const moved = changes.filter((change) => change.product === product);
  return workOf(options).flatMap((task) => {
    const isIt = (change) => change.task === task.id;
    const own = (moved.some(isIt) ? moved : standing).filter(isIt);
    const gain = own.find((change) => change.kind === "added");
    if (gain) return { ...task, station, operator: gain.operator };
    return task.station === station && !own.length ? task : [];
  });
}

function holds([kind, parts, name], options) {
  if (kind === "name") return options.has(name);
  const results = parts.map((part) => holds(part, options));
  return kind === "and" ? !results.includes(false) : results.includes(true) !== (kind === "not");
}
