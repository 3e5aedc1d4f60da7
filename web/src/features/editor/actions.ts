// The editor's rows in the browser's table of actions.

import { queryOptions, useQuery } from "@tanstack/react-query";
import { FileSpreadsheet, FileText, LockOpen, type LucideIcon, Presentation } from "lucide-react";

import { api, body, type Item, keys, queryClient, refresh } from "../../api/index.ts";
import type { ItemAction } from "../../items/actions.ts";
import { urls } from "../../navigation/urls.ts";
import * as text from "../../text/index.ts";
import { confirm, toastError } from "../../ui/index.ts";

const words = text.editor;

/** Whether there is an editor at all, which only a restart of the server changes. */
const statusQuery = queryOptions({
  queryKey: ["editor"],
  queryFn: ({ signal }) => body(api.GET("/api/editor", { signal })),
  staleTime: "static",
});

/** Loads the editor's status. A page with {@link NEW_DOCUMENTS} calls it, so that they grey out with no editor. */
export function useEditorStatus(): string | undefined {
  return useQuery(statusQuery).data?.status;
}

export const NEW_DOCUMENTS: readonly ItemAction[] = [
  creation("document", FileText),
  creation("spreadsheet", FileSpreadsheet),
  creation("presentation", Presentation),
];

/** Frees a file that an editor has left locked. */
export const UNLOCK: ItemAction = {
  label: words.unlock.action,
  icon: LockOpen,
  needs: "edit",
  appliesTo: (items) => items.length === 1 && items[0].editing,
  run: ([file]) => unlock(file),
};

/** Unlocks a file after a confirmation. Resolves to whether it was unlocked. */
export async function unlock({ id, name }: Item): Promise<boolean> {
  const { title, message, action, failed } = words.unlock;
  if (!(await confirm({ title: title(name), message, action, isDestructive: true }))) return false;
  try {
    await api.DELETE("/api/items/{id}/lock", { params: { path: { id } } });
    await refresh(keys.items);
    return true;
  } catch (error) {
    toastError(error, failed);
    return false;
  }
}

function creation(kind: keyof typeof words.create.kinds, icon: LucideIcon): ItemAction {
  const { kinds, names, failed } = words.create;
  return {
    label: kinds[kind],
    icon,
    needs: "createIn",
    disabledReason: () =>
      queryClient.getQueryData(statusQuery.queryKey)?.status === "absent" ? words.unavailable.absent.title : undefined,
    async run([folder], { navigate }) {
      try {
        const made = await body(api.POST("/api/documents", { body: { parent: folder.id, kind, name: names[kind] } }));
        navigate(urls.edit(made.id));
      } catch (error) {
        toastError(error, failed);
      }
    },
  };
}
