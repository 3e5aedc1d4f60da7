import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { ChevronRight, Ellipsis } from "lucide-react";
import type { ReactNode } from "react";
import { Link, MenuTrigger } from "react-aria-components";

import { useMe } from "../../api/index.ts";
import { urls } from "../../app/urls.ts";
import * as text from "../../text/index.ts";
import { IconButton, Menu, MenuItem, useIsPhone } from "../../ui/index.ts";
import { useDropTarget } from "../browser/drag/useDropTarget.ts";
import { type Place, placeName } from "../browser/items/names.ts";
import { trailQuery } from "../browser/items/trail.ts";
import { isAbsence } from "../browser/Unavailable.tsx";
import styles from "./bar.module.css";

/** The way down to an item. What there is no room for goes in a menu. */
export function Crumbs({ item }: { item: string }): ReactNode {
  const me = useMe();
  const room = useIsPhone() ? 1 : 3;
  const { data, error } = useQuery({ ...trailQuery(item), placeholderData: keepPreviousData });
  if (!data || isAbsence(error)) return null;
  const above = data.map((place) => ({ id: place.id, name: placeName(place, me) }));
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
                {folded.map(({ id, name }) => (
                  <MenuItem key={id} href={urls.folder(id)}>
                    {name}
                  </MenuItem>
                ))}
              </Menu>
            </MenuTrigger>
            <ChevronRight aria-hidden size={14} />
          </li>
        )}
        {above.map((folder) => (
          <Crumb key={folder.id} folder={folder} />
        ))}
        <li aria-current="page" className={styles.title}>
          {current?.name}
        </li>
      </ol>
    </nav>
  );
}

function Crumb({ folder }: { folder: Place }): ReactNode {
  const dropProps = useDropTarget(folder);
  return (
    <li>
      <span {...dropProps} className={styles.crumb}>
        <Link href={urls.folder(folder.id)}>{folder.name}</Link>
      </span>
      <ChevronRight aria-hidden size={14} />
    </li>
  );
}
