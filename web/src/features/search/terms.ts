/** What the bar's text asks for. */
export interface Terms {
  /** Words of the name, after those of its folders: `plans/budget 24`. */
  readonly words: string;
  readonly tags: readonly string[];
}

const TAG = /(?<=^|\s)tag:(?:"((?:[^"]|"")*)"?|(\S*))/gi;

export function parseTerms(query: string): Terms {
  const tags = [...query.matchAll(TAG)].map(([, quoted, plain]) => quoted?.replaceAll('""', '"') ?? plain ?? "");
  const words = query.replace(TAG, "").trim();
  return {
    words: /[^\s/]/.test(words) ? words : "",
    tags: tags.map((tag) => tag.trim().toLowerCase().normalize()).filter(Boolean),
  };
}

export function tagTerm(tag: string): string {
  return /[\s"]/.test(tag) ? `tag:"${tag.replaceAll('"', '""')}"` : `tag:${tag}`;
}
