// Well-typed models with tuples, from a seed. They stay where Keto is exact: no cycle, and no
// subject set that leads to a permit with `&&` or `!`.

import { randomNumbers } from "../support/random.js";

const USERS = ["User:a", "User:b", "User:c", "d"];
const OBJECTS = [0, 1, 2, 3];
const RELATIONS = ["r0", "r1", "r2"];
const PERMITS = ["p0", "p1", "p2"];
const TUPLES_TRIED = 40;

/** One class named for the seed, so that many fit in one model. It needs a class `User`. */
export function randomClass(seed) {
  const below = randomNumbers(seed);
  const pick = (items) => items[below(items.length)];
  const name = `C${seed}`;
  const onlyUnions = seed % 3 === 0;
  const setNames = onlyUnions ? [...RELATIONS, ...PERMITS] : RELATIONS;

  const operand = (earlier) =>
    pick([
      `this.related.${pick(RELATIONS)}.includes(ctx.subject)`,
      `this.related.parents.traverse((it) => it.permits.${pick(PERMITS)}(ctx))`,
      `this.related.parents.traverse((it) => it.related.${pick(RELATIONS)}.includes(ctx.subject))`,
      ...earlier.map((permit) => `this.permits.${permit}(ctx)`),
    ]);
  // Operators are mixed without parentheses too, since both fold them from the left.
  const rule = (earlier, nesting) => {
    const term = () =>
      (!onlyUnions && below(4) === 0 ? "!" : "") +
      (nesting > 0 && below(3) === 0 ? `(${rule(earlier, nesting - 1)})` : operand(earlier));
    const more = () => ` ${onlyUnions ? "||" : pick(["||", "&&"])} ${term()}`;
    return term() + Array.from({ length: below(3) }, more).join("");
  };
  const types = ["User", ...setNames.map((it) => `SubjectSet<${name}, "${it}">`)].join(" | ");
  const model = `class ${name} implements Namespace {
    related: {
      parents: ${name}[]
      ${RELATIONS.map((it) => `${it}: (${types})[]`).join("\n")}
    }
    permits = {
      ${PERMITS.map((it, at) => `${it}: (ctx) => ${rule(PERMITS.slice(0, at), 2)},`).join("\n")}
    }
  }`;

  // An object refers only to those with a lower number.
  const tuple = () => {
    const object = pick(OBJECTS);
    const lower = `${name}:${below(object)}`;
    const ofUser = `${pick(RELATIONS)}@${pick(USERS)}`;
    const links = [`parents@${lower}`, `${pick(RELATIONS)}@${lower}#${pick(setNames)}`];
    return `${name}:${object}#${object > 0 && below(2) === 0 ? pick(links) : ofUser}`;
  };
  const tuples = [...new Set(Array.from({ length: TUPLES_TRIED }, tuple))];

  const sets = OBJECTS.flatMap((object) =>
    [...RELATIONS, ...PERMITS].map((it) => `${name}:${object}#${it}`),
  );
  const subjects = [...USERS, `${name}:0#r0`];
  const batches = sets.map((set) => subjects.map((subject) => `${set}@${subject}`));
  // Keto expands neither a permit nor an empty set.
  const expandable = onlyUnions ? [] : [...new Set(tuples.map((it) => it.split("@")[0]))];
  return { model, tuples, batches, expandable };
}
