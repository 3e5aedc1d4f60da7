// What a row and a tile show of an item.

import { type ReactNode, useState } from "react";
import { EllipsisVertical, Globe, PenLine, Users } from "lucide-react";
import { Text } from "react-aria-components";

import { type Item, useMe } from "../../../api/index.ts";
import { previewUrl, thumbnailUrl } from "../../../items/content.ts";
import { fileType } from "../../../items/fileTypes.ts";
import { Location } from "../../../items/Location.tsx";
import { ownerName } from "../../../items/names.ts";
import { Tags } from "../../../items/Tags.tsx";
import { isInTrash } from "../../../items/trashed.ts";
import { TypeBadge } from "../../../items/TypeBadge.tsx";
import * as text from "../../../text/index.ts";
import { Checkbox, classes, IconButton } from "../../../ui/index.ts";
import { useRows } from "./Row.tsx";
import styles from "./list.module.css";

/** The largest image that a tile loads whole, for a type that has no thumbnails, such as SVG. */
const MAX_PICTURE_BYTES = 3_000_000;

export function RowCells({ item }: { item: Item }): ReactNode {
  const me = useMe();
  const { showsLocation } = useRows();
  return (
    <>
      <Handle item={item} />
      <span className={styles.name}>
        <Name item={item} />
        <Tags tags={item.tags} className={styles.tags} />
      </span>
      <Text slot="description" className={styles.facts}>
        {showsLocation && <Location item={item} className={styles.location} />}
        <span className={styles.owner}>{ownerName(item, me)}</span>
        <When item={item} />
        <span className={styles.size}>{text.formatSize(item.size)}</span>
      </Text>
      <MenuButton item={item} />
    </>
  );
}

export function TileCells({ item }: { item: Item }): ReactNode {
  const me = useMe();
  const { showsLocation } = useRows();
  return (
    <>
      <Picture key={previewUrl(item)} item={item} />
      <Tags tags={item.tags} className={styles.tags} />
      <span className={styles.corner}>
        <Checkbox slot="selection" excludeFromTabOrder />
      </span>
      <span className={styles.name}>
        <Name item={item} />
      </span>
      <Text slot="description" className={styles.facts}>
        {showsLocation && <Location item={item} className={styles.location} />}
        <span className={styles.owner}>{ownerName(item, me)}</span>
        <span className={styles.size}>{text.formatSize(item.size)}</span>
      </Text>
      <MenuButton item={item} />
    </>
  );
}

/** The type badge or thumbnail at the start of a row, and the selection checkbox that replaces it. */
function Handle({ item }: { item: Item }): ReactNode {
  const thumbnail = isInTrash(item) ? undefined : thumbnailUrl(item);
  return (
    <span className={styles.handle}>
      <TypeBadge item={item} className={styles.badge} />
      {thumbnail && <Thumbnail key={thumbnail} url={thumbnail} className={classes(styles.badge, styles.thumbnail)} />}
      <Checkbox slot="selection" />
    </span>
  );
}

/** The name, and the marks that go beside it. */
function Name({ item }: { item: Item }): ReactNode {
  return (
    <>
      <bdi title={item.name}>{item.name}</bdi>
      <SharedMark item={item} />
      {item.editing && (
        <span role="img" aria-label={text.editor.beingEdited} title={text.editor.beingEdited} className={styles.mark}>
          <PenLine aria-hidden size={15} />
        </span>
      )}
    </>
  );
}

function SharedMark({ item: { exposed, link_level } }: { item: Item }): ReactNode {
  const isPublic = link_level !== "hidden";
  if (!isPublic && !exposed) return null;
  const label = isPublic ? text.sharing.publicMark(link_level) : text.browser.shared;
  const Icon = isPublic ? Globe : Users;
  return (
    <span role="img" aria-label={label} title={label} className={styles.mark}>
      <Icon aria-hidden size={15} />
    </span>
  );
}

/** When the item was modified or, in the trash, when it was trashed. */
function When({ item }: { item: Item }): ReactNode {
  const time = isInTrash(item) ? item.trashed_at : item.modified_at;
  if (!time) return <span className={styles.time}>{text.browser.withItsFolder}</span>;
  return (
    <time dateTime={time} title={text.formatDateTime(time)} className={styles.time}>
      {text.formatShortDate(time)}
    </time>
  );
}

function Picture({ item }: { item: Item }): ReactNode {
  const isSmallImage = fileType(item) === "image" && item.size <= MAX_PICTURE_BYTES;
  const url = thumbnailUrl(item) ?? (isSmallImage ? previewUrl(item) : undefined);
  const badge = <TypeBadge item={item} />;
  return (
    <span className={styles.picture}>{url && !isInTrash(item) ? <Thumbnail url={url} fallback={badge} /> : badge}</span>
  );
}

function Thumbnail({ url, className, fallback }: { url: string; className?: string; fallback?: ReactNode }): ReactNode {
  const [isBroken, setBroken] = useState(false);
  if (isBroken) return fallback;
  return (
    <img src={url} alt="" decoding="async" draggable={false} className={className} onError={() => setBroken(true)} />
  );
}

function MenuButton({ item }: { item: Item }): ReactNode {
  const rows = useRows();
  return (
    <IconButton
      icon={EllipsisVertical}
      label={text.actions.menu([item])}
      tooltip={undefined}
      aria-haspopup="menu"
      className={styles.menuButton}
      onPress={({ target }) => {
        const { left, bottom } = target.getBoundingClientRect();
        rows.showMenu(item, { x: left, y: bottom });
      }}
    />
  );
}
