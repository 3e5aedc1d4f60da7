import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";

import { type Item, useMe } from "../api/index.ts";
import * as text from "../text/index.ts";
import { classes } from "../ui/index.ts";
import { breadcrumbsQuery } from "./breadcrumbs.ts";
import { displayName } from "./names.ts";
import styles from "./Location.module.css";

/**
 * The path of the folder that an item is in. The server leaves out what is hidden from the user, so
 * the path may start part of the way down, or be empty. Items of one folder share a request.
 */
export function Location({ item, className }: { item: Item; className?: string }): ReactNode {
  const { parent, folder_in_trash } = item;
  const me = useMe();
  const { data, isError } = useQuery({ ...breadcrumbsQuery(parent ?? ""), enabled: parent != null });
  const folders = data && !isError ? data : [];
  const names = folders.map((folder) => displayName(folder, me));
  const path = folder_in_trash ? text.browser.inTrashedFolder : text.browser.path(names);
  return (
    <span title={path} className={classes(styles.location, className)}>
      {path && <span dir="ltr">{path}</span>}
    </span>
  );
}
