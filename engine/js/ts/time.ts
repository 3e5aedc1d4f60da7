// Instants, which WASM takes as milliseconds since 1970.

import { wrongType } from "./values.js";

const RFC_3339 = /^(\d{4}-\d\d-\d\d)[Tt ](\d\d:\d\d:\d\d)(\.\d+)?([Zz]|[+-]\d\d:\d\d)$/;

/** A `Date`, or RFC 3339 text. Whatever is finer than a millisecond is dropped. */
export function instant(value: unknown, name: string): number {
  const time = typeof value === "string" ? parse(value) : timeOf(value);
  if (Number.isNaN(time)) throw wrongType(name, "a Date or a time such as 2030-01-31T12:00:00Z");
  return time;
}

/** `Date.parse` alone would take a time without a zone as local, and February 30 as in March. */
function parse(text: string): number {
  const [, day, time, fraction = ".", zone] = RFC_3339.exec(text) ?? [];
  if (day === undefined || time === undefined || zone === undefined) return NaN;
  const local = `${day}T${time}${fraction.padEnd(4, "0").slice(0, 4)}`;
  const exists = new Date(`${local}Z`).toJSON() === `${local}Z`;
  return exists ? Date.parse(local + zone.toUpperCase()) : NaN;
}

/** A `Date`'s time, or NaN. It avoids `instanceof`, which fails for the dates of another frame. */
function timeOf(value: unknown): number {
  try {
    return Date.prototype.getTime.call(value as Date);
  } catch {
    return NaN;
  }
}
