import type { Item } from "../api/index.ts";

// Collabora opens text, images and PDF as well, but the preview shows those sooner.
const OFFICE = /\.(f?od[tspg]|ot[tspg]|(doc|dot|xls|xlt|ppt|pot|pps)[xm]?|xlsb|rtf)$/i;

/** Whether opening it leads to the editor page, which offers the download if there is no editor. */
export function isOfficeFile({ kind, name }: Pick<Item, "kind" | "name">): boolean {
  return kind === "file" && OFFICE.test(name);
}

/** What Collabora writes besides office files. */
const EXPORTS = /\.(pdf|epub|html|txt|md|csv|png|svg)$/i;

/** Collabora takes a copy's format from its name, and the `.2` of `Plan v1.2` is none. */
export function withFormat(name: string, fallback: string): string {
  const hasFormat = OFFICE.test(name) || EXPORTS.test(name) || name.toLowerCase().endsWith(fallback.toLowerCase());
  return hasFormat ? name : name + fallback;
}
