import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { ChevronRight, Ellipsis } from "lucide-react";
import type { ReactNode } from "react";
import { Link, MenuTrigger } from "react-aria-components";

import { isUnavailable, useMe } from "../../../api/index.ts";
import { breadcrumbsQuery, entryPointOf } from "../../../items/breadcrumbs.ts";
import { displayName } from "../../../items/names.ts";
import { urls } from "../../../navigation/urls.ts";
import * as text from "../../../text/index.ts";
import { IconButton, Menu, MenuItem, useIsPhone } from "../../../ui/index.ts";
import { useDropTarget } from "../drag/useDropTarget.ts";
import styles from "./bar.module.css";

interface Step {
  url: string;
  name: string;
  /** The folder's id. A list such as "Shared with me" has none. */
  id?: string;
}

/** The path down to an item. Ancestors that do not fit go in a menu. */
export function Breadcrumbs({ item }: { item: string }): ReactNode {
  const me = useMe();
  const room = useIsPhone() ? 1 : 3;
  const { data, error } = useQuery({ ...breadcrumbsQuery(item), placeholderData: keepPreviousData });
  if (!data || isUnavailable(error)) return null;
  const entryPoint = entryPointOf(data, me);
  const folders = data.map((folder) => ({ id: folder.id, url: urls.folder(folder.id), name: displayName(folder, me) }));
  const above: Step[] = entryPoint ? [entryPoint, ...folders] : folders;
  const current = above.pop();
  const folded = above.splice(0, Math.max(0, above.length - room));
  return (
    <nav aria-label={text.browser.bar.path} className={styles.crumbs}>
      <ol>
        {folded.length > 0 && (
          <li className={styles.folded}>
            <MenuTrigger>
              <IconButton size="small" icon={Ellipsis} label={text.browser.bar.above} />
              <Menu>
                {folded.map(({ url, name }) => (
                  <MenuItem key={url} href={url}>
                    {name}
                  </MenuItem>
                ))}
              </Menu>
            </MenuTrigger>
            <ChevronRight aria-hidden size={14} />
          </li>
        )}
        {above.map((step) => (
          <Breadcrumb key={step.url} {...step} />
        ))}
        <li aria-current="page" className={styles.title}>
          {current?.name}
        </li>
      </ol>
    </nav>
  );
}

function Breadcrumb({ id, url, name }: Step): ReactNode {
  const dropProps = useDropTarget(id === undefined ? undefined : { id, name });
  return (
    <li>
      <span {...dropProps} className={styles.crumb}>
        <Link href={url}>{name}</Link>
      </span>
      <ChevronRight aria-hidden size={14} />
    </li>
  );
}
