import type { Item } from "../api/index.ts";

// Extensions that open in the editor. Collabora also opens text, images and PDF, but the preview is quicker.
const OFFICE = /\.(f?od[tspg]|ot[tspg]|(doc|dot|xls|xlt|ppt|pot|pps)[xm]?|xlsb|rtf)$/i;

/** Whether the item opens on the editor page, which offers a download if there is no editor. */
export function isOfficeFile({ kind, name }: Pick<Item, "kind" | "name">): boolean {
  return kind === "file" && OFFICE.test(name);
}

/** What Collabora writes besides office files. */
const EXPORTS = /\.(pdf|epub|html|txt|md|csv|png|svg)$/i;

/** Appends the extension `fallback` unless the name has a known one. Collabora takes a copy's format from it. */
export function withFormat(name: string, fallback: string): string {
  const hasFormat = OFFICE.test(name) || EXPORTS.test(name) || name.toLowerCase().endsWith(fallback.toLowerCase());
  return hasFormat ? name : name + fallback;
}
