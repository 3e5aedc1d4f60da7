// Save As. Collabora moves its frame to the copy, and tells the page only the copy's name.

import type { RefObject } from "react";
import { useLocation } from "wouter";

import { api, body, type Item, itemQuery, queryClient } from "../../api/index.ts";
import { urls } from "../../navigation/urls.ts";
import * as text from "../../text/index.ts";
import { openDialog, toast } from "../../ui/index.ts";
import { SaveAsDialog } from "./SaveAsDialog.tsx";
import type { EditorSession } from "./session.ts";

const RECENT_FILES = 100;

interface Copies {
  saveAs: (format: string | undefined) => Promise<void>;
  /** Opens the file of that name in this file's folder, unless that is this file. */
  follow: (name: string) => Promise<void>;
}

export function useCopies(sessionRef: RefObject<EditorSession | null>, item: Item): Copies {
  const [, navigate] = useLocation();

  async function follow(name: string): Promise<void> {
    const session = sessionRef.current;
    const fresh = await queryClient.query({ ...itemQuery(item.id), staleTime: 0 }).catch(() => item);
    if (fresh.name === name || !fresh.parent) return;
    const copy = await newest(fresh.parent, name).catch(() => undefined);
    if (copy && !session?.hasEnded) navigate(urls.edit(copy.id), { replace: true });
  }

  async function saveAs(format: string | undefined): Promise<void> {
    const suggestion = format ? item.name.replace(/(\.[^.]*)?$/, () => `.${format}`) : item.name;
    const wanted = await openDialog<string>((close) => <SaveAsDialog suggestion={suggestion} onClose={close} />);
    if (wanted === undefined) return;
    const outcome = await sessionRef.current?.saveAs(wanted);
    // With no response there is no toast, because Collabora has told the user itself.
    if (!outcome) return;
    toast(outcome.isSaved ? text.editor.saveAs.saved(outcome.name ?? wanted) : text.editor.saveAs.failed);
    if (outcome.name) await follow(outcome.name);
  }

  return { saveAs, follow };
}

/** Finds a just-created file by name among the newest. It may take several pages, since folders come first. */
async function newest(parent: string, name: string): Promise<Item | undefined> {
  for (let page_token: string | undefined; ; ) {
    const query = { sort: "modified", order: "desc", page_size: 1000, page_token } as const;
    const { items, next } = await body(api.GET("/api/items/{id}/children", { params: { path: { id: parent }, query } }));
    const files = items.filter(({ kind }) => kind === "file");
    const found = files.find((file) => file.name === name);
    if (found || files.length >= RECENT_FILES || !next) return found;
    page_token = next;
  }
}
