// Classifies a file for its badge and its preview. The extension wins over the media type, which is only the
// uploader's claim.

import type { Item } from "../api/index.ts";

export type Typed = Pick<Item, "name" | "kind" | "media_type">;
export type FileType = keyof typeof EXTENSIONS | "folder" | "other";

const EXTENSIONS = {
  image: "apng avif bmp gif heic ico jpeg jpg png svg tif tiff webp",
  video: "avi m4v mkv mov mp4 mpeg mpg ogv webm",
  audio: "aac flac m4a mp3 oga ogg opus wav weba",
  pdf: "pdf",
  document: "doc docx epub fodt odt ott pages rtf",
  spreadsheet: "csv fods numbers ods ots tsv xls xlsx",
  presentation: "fodp odp otp pps ppt pptx",
  archive: "7z bz2 gz rar tar tgz xz zip zst",
  code: "c cpp cs css go h htm html java js json jsx kt php py rb rs sh sql swift toml ts tsx xml yaml yml",
  text: "cfg conf ini log markdown md rst srt tex txt vtt",
};

const BY_EXTENSION = new Map(
  Object.entries(EXTENSIONS).flatMap(([type, list]) => list.split(" ").map((it) => [it, type as FileType])),
);
const MEDIA_FAMILIES = ["image", "video", "audio", "text"] as const;

export function fileType({ name, kind, media_type }: Typed): FileType {
  if (kind === "folder") return "folder";
  if (media_type === "application/pdf" && !extensionOf(name)) return "pdf";
  const family = MEDIA_FAMILIES.find((it) => media_type?.startsWith(`${it}/`));
  return BY_EXTENSION.get(extensionOf(name)) ?? family ?? "other";
}

/** A name's extension, in lower case and with no dot. Empty for `README`, `.profile` and `v1.2`. */
function extensionOf(name: string): string {
  return /(?<=.\.)(?=[^.]*[a-z])[\w+-]{1,15}$/i.exec(name)?.[0].toLowerCase() ?? "";
}

/** The length of the name without its extension, which is `.tar.gz` for `site.tar.gz`. */
export function stemLength({ name, kind }: Pick<Item, "name" | "kind">): number {
  const extension = kind === "file" ? extensionOf(name) : "";
  if (!extension) return name.length;
  return name.slice(0, -extension.length - 1).replace(/(?<=.)\.tar$/i, "").length;
}

/** Numbers a name as the server does. Attempt 2 turns `plan.txt` into `plan (2).txt`, and that into `plan (3).txt`. */
export function numberedName(item: Pick<Item, "name" | "kind">, attempt: number): string {
  const stem = item.name.slice(0, stemLength(item));
  const [, plain = stem, first = "1"] = /^(.+) \(([1-9]\d{0,2})\)$/.exec(stem) ?? [];
  return `${plain} (${Number(first) + attempt - 1})${item.name.slice(stem.length)}`;
}
