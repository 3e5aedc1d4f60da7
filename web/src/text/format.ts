// Numbers, sizes, dates and lists, in the catalogue's language and the reader's region.

export const locale: string = navigator.languages.find((tag) => /^en(-[A-Z]{2})?$/.test(tag)) ?? "en";

const SIZE_UNITS = ["kilobyte", "megabyte", "gigabyte", "terabyte", "petabyte"];
const SECONDS_IN = { year: 31_536_000, month: 2_592_000, day: 86_400, hour: 3600, minute: 60 };

const numbers = new Intl.NumberFormat(locale);
const plurals = new Intl.PluralRules(locale);
const lists = new Intl.ListFormat(locale);
const relative = new Intl.RelativeTimeFormat(locale, { numeric: "auto" });
const times = new Intl.DateTimeFormat(locale, { timeStyle: "short" });
const days = new Intl.DateTimeFormat(locale, { month: "short", day: "numeric" });
const dates = new Intl.DateTimeFormat(locale, { dateStyle: "medium" });
const moments = new Intl.DateTimeFormat(locale, { dateStyle: "medium", timeStyle: "short" });
const sizes = SIZE_UNITS.map(
  (unit) => new Intl.NumberFormat(locale, { style: "unit", unit, maximumFractionDigits: 1 }),
);

type Time = string | number | Date;

export function formatNumber(value: number): string {
  return numbers.format(value);
}

/** `plural(2, "# file", "# files")` is "2 files". Keep users' text out of the forms: it may hold a `#`. */
export function plural(count: number, one: string, other: string): string {
  return (plurals.select(count) === "one" ? one : other).replace("#", formatNumber(count));
}

/** "Ines, Omar, and Zoe" */
export function formatList(names: Iterable<string>): string {
  return lists.format(names);
}

/** "12 bytes", "1.5 MB", "240 GB" */
export function formatSize(bytes: number): string {
  if (bytes < 1000) return plural(Math.round(bytes), "# byte", "# bytes");
  let value = bytes;
  for (const unit of sizes) {
    value /= 1000;
    if (value < 999.5) return unit.format(value < 10 ? value : Math.round(value));
  }
  return plural(bytes, "# byte", "# bytes");
}

/** "Mar 4, 2026" */
export function formatDate(time: Time): string {
  return dates.format(new Date(time));
}

/** "Mar 4, 2026, 9:30 AM" */
export function formatDateTime(time: Time): string {
  return moments.format(new Date(time));
}

/** A date for a list's column: the time if it is today, and the year only if it is not this year. */
export function formatShortDate(time: Time, now = new Date()): string {
  const date = new Date(time);
  if (date.toDateString() === now.toDateString()) return times.format(date);
  return (date.getFullYear() === now.getFullYear() ? days : dates).format(date);
}

/** "30 days", "36 hours": in the largest unit that fits exactly, up to a day. */
export function formatDuration(seconds: number): string {
  const units = ["day", "hour", "minute"] as const;
  const unit = units.find((it) => seconds >= SECONDS_IN[it] && seconds % SECONDS_IN[it] === 0);
  const format = new Intl.NumberFormat(locale, { style: "unit", unit: unit ?? "second", unitDisplay: "long" });
  return format.format(unit ? seconds / SECONDS_IN[unit] : seconds);
}

/** "5 minutes ago", "in 7 days" */
export function formatRelative(time: Time, now = new Date()): string {
  const seconds = (new Date(time).getTime() - now.getTime()) / 1000;
  for (const [unit, length] of Object.entries(SECONDS_IN)) {
    if (Math.abs(seconds) >= length) {
      return relative.format(Math.round(seconds / length), unit as keyof typeof SECONDS_IN);
    }
  }
  return relative.format(0, "second");
}
