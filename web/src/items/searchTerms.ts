import type { Me } from "../api/index.ts";
import * as text from "../text/index.ts";

/** What the bar's text asks for. */
export interface SearchTerms {
  /** Words of the name, after those of its folders: `plans/budget 24`. */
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

/** A path may start as the breadcrumbs do, with "My files", but to the server a home has its holder's name. */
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
