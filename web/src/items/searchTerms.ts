import type { Me } from "../api/index.ts";
import * as text from "../text/index.ts";

/** The parsed text of the search field. */
export interface SearchTerms {
  /** Words to find in the name, optionally after a folder path: `plans/budget 24`. */
  readonly words: string;
  readonly tags: readonly string[];
}

const TAG = /(?<=^|\s)tag:(?:"((?:[^"]|"")*)"?|(\S*))/gi;

export function parseTerms(query: string, me: Me | null): SearchTerms {
  const tags = [...query.matchAll(TAG)].map(([, quoted, plain]) => quoted?.replaceAll('""', '"') ?? plain ?? "");
  const words = query.replace(TAG, "").trim();
  return {
    words: /[^\s/]/.test(words) ? withHomeName(words, me) : "",
    tags: tags.map((tag) => tag.trim()).filter(Boolean),
  };
}

export function tagTerm(tag: string): string {
  return /[\s"]/.test(tag) ? `tag:"${tag.replaceAll('"', '""')}"` : `tag:${tag}`;
}

/** Replaces a leading "My files", or a group's equivalent, with the holder's name, which the server knows it by. */
function withHomeName(path: string, me: Me | null): string {
  const [, first, rest] = /^\/?([^/]+)(\/.*)$/s.exec(path) ?? [];
  if (!me || !first) return path;
  const homes = [
    { shown: text.shell.myFiles, holder: me.name },
    ...me.groups.map(({ name }) => ({ shown: text.shell.groupFiles(name), holder: name })),
  ];
  const plain = (name: string): string => name.trim().toLowerCase().replaceAll("’", "'");
  const home = homes.find(({ shown }) => plain(shown) === plain(first));
  return home ? `${home.holder.replace(/[/\\]/g, " ")}${rest ?? ""}` : path;
}
