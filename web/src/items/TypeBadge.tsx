import {
  File,
  FileArchive,
  FileCode,
  FileText,
  Film,
  Folder,
  Image,
  type LucideIcon,
  Music,
  Presentation,
  Sheet,
  TextAlignStart,
} from "lucide-react";
import type { ReactNode } from "react";

import * as text from "../text/index.ts";
import { classes } from "../ui/index.ts";
import { fileType, type FileType, type Typed } from "./fileTypes.ts";
import styles from "./TypeBadge.module.css";

const ICONS: Record<FileType, LucideIcon> = {
  folder: Folder,
  image: Image,
  video: Film,
  audio: Music,
  pdf: FileText,
  document: FileText,
  spreadsheet: Sheet,
  presentation: Presentation,
  archive: FileArchive,
  code: FileCode,
  text: TextAlignStart,
  other: File,
};

/** The icon for an item's type. Its size follows the font size. */
export function TypeBadge({ item, className }: { item: Typed; className?: string }): ReactNode {
  const type = fileType(item);
  const Icon = ICONS[type];
  return (
    <span role="img" aria-label={text.browser.types[type]} data-type={type} className={classes(styles.badge, className)}>
      <Icon aria-hidden size="1.25em" />
    </span>
  );
}
