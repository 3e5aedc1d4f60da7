import { api, body, hasStatus } from "../../api/index.ts";
import { numberedName } from "../browser/items/fileTypes.ts";
import { type Choice, itemNamed } from "./clashes.ts";
import type { FolderEntry } from "./entries.ts";

const MAX_NUMBER = 1000;

/** The id of the folder that takes what `entry` holds, or undefined if the user skips it. */
export async function makeFolder(
  entry: FolderEntry,
  parent: string,
  choose: () => Promise<Choice>,
): Promise<string | undefined> {
  let choice: Choice | undefined;
  for (let number = 1; ; number++) {
    const name = number === 1 ? entry.name : numberedName(entry, number);
    try {
      return (await body(api.POST("/api/items", { body: { parent, name, kind: "folder" } }))).id;
    } catch (error) {
      if (!hasStatus(error, 409) || number === MAX_NUMBER) throw error;
      choice ??= await choose();
      if (choice === "skip") return undefined;
      if (choice === "replace") {
        const existing = await itemNamed(parent, name);
        if (existing?.kind !== "folder") throw error;
        return existing.id;
      }
    }
  }
}
