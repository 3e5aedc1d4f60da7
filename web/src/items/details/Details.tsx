import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { Link } from "react-aria-components";

import { type Item, itemQuery, useMe } from "../../api/index.ts";
import { urls } from "../../navigation/urls.ts";
import * as text from "../../text/index.ts";
import { fileType } from "../fileTypes.ts";
import { displayName, ownerName } from "../names.ts";
import { tagTerm } from "../searchTerms.ts";
import tagStyles from "../Tags.module.css";
import { isInTrash } from "../trashed.ts";
import { TypeBadge } from "../TypeBadge.tsx";
import { Activity } from "./Activity.tsx";
import styles from "./Details.module.css";

const words = text.details;

export function Details({ items }: { items: readonly Item[] }): ReactNode {
  const me = useMe();
  const [item] = items;
  if (!item) return <p className={styles.note}>{words.nothing}</p>;
  if (items.length > 1) {
    return (
      <div className={styles.details}>
        <h3 className={styles.name}>{text.browser.items(items.length)}</h3>
        <dl className={styles.facts}>
          <Fact label={words.size}>{text.formatSize(items.reduce((sum, { size }) => sum + size, 0))}</Fact>
        </dl>
      </div>
    );
  }
  return (
    <div className={styles.details}>
      <div className={styles.heading}>
        <TypeBadge item={item} />
        <h3 className={styles.name}>{displayName(item, me)}</h3>
      </div>
      <dl className={styles.facts}>
        <Fact label={words.type}>{text.browser.types[fileType(item)]}</Fact>
        <Fact label={words.size}>{text.formatSize(item.size)}</Fact>
        <Fact label={words.owner}>{ownerName(item, me)}</Fact>
        {item.parent && <Location folder={item.parent} />}
        {!isInTrash(item) && <Fact label={words.access}>{text.sharing.levels[item.level]}</Fact>}
        {item.trashed_at && <Fact label={words.trashed}>{text.formatDateTime(item.trashed_at)}</Fact>}
        <Fact label={words.modified}>{text.formatDateTime(item.modified_at)}</Fact>
        <Fact label={words.created}>{text.formatDateTime(item.created_at)}</Fact>
        <Fact label={words.tags}>
          <span className={tagStyles.tags}>
            {item.tags.length === 0 && words.noTags}
            {item.tags.map((tag) => (
              <Link key={tag} href={me ? urls.search(tagTerm(tag)) : undefined} isDisabled={!me} className={tagStyles.large}>
                {tag}
              </Link>
            ))}
          </span>
        </Fact>
      </dl>
      {!isInTrash(item) && <Activity item={item} />}
    </div>
  );
}

function Fact({ label, children }: { label: string; children: ReactNode }): ReactNode {
  return (
    <>
      <dt>{label}</dt>
      <dd>{children}</dd>
    </>
  );
}

function Location({ folder }: { folder: string }): ReactNode {
  const me = useMe();
  const { data, isError } = useQuery(itemQuery(folder));
  if (!data || isError) return null;
  return (
    <Fact label={words.location}>
      <Link href={urls.folder(folder)}>{displayName(data, me)}</Link>
    </Fact>
  );
}
