import { formatNumber, plural } from "./format.ts";

type Items = readonly { name: string }[];

function named(items: Items): string {
  const [first] = items;
  return first && items.length === 1 ? `“${first.name}”` : plural(items.length, "# item", "# items");
}

export const actions = {
  new: "New",
  toolbar: "Actions",
  more: "More actions",
  forFolder: "Actions for this folder",
  menu: (items: Items) => `Actions for ${named(items)}`,

  newFolder: "New folder",
  uploadFiles: "Upload files",
  uploadFolder: "Upload a folder",
  open: "Open",
  showInFolder: "Show in folder",
  download: "Download",
  zip: "Download as zip",
  share: "Share",
  copyLink: "Copy link",
  transfer: "Change owner",
  rename: "Rename",
  move: "Move",
  copy: "Copy",
  tags: "Tags",
  details: "Details",
  trash: "Move to trash",
  restore: "Restore",
  purge: "Delete for good",

  needsFolder: "Open a folder to add something to it.",
  onlyOne: "Select just one item for this.",
  tooManyDownloads: (limit: number) => `Download up to ${formatNumber(limit)} at a time, or their folder as a zip.`,
  working: (items: Items) => `Working on ${named(items)}…`,
  underWay: {
    purge: (items: Items) => `Deleting ${named(items)} for good…`,
    copy: (items: Items) => `Copying ${named(items)}…`,
    move: (items: Items) => `Moving ${named(items)}…`,
    transfer: (items: Items) => `Changing the owner of ${named(items)}…`,
  },

  moved: (items: Items, folder: string) => `Moved ${named(items)} to ${folder}`,
  copied: (items: Items, folder: string) => `Copied ${named(items)} to ${folder}`,
  renamed: (items: Items) => `Renamed ${named(items)}`,
  trashed: (items: Items) => `Moved ${named(items)} to the trash`,
  restored: (items: Items) => `Restored ${named(items)}`,
  restoredTo: (items: Items, folder: string) => `Restored ${named(items)} to ${folder}, since its folder is in the trash`,
  restoredToOwner: (items: Items, owner: string) =>
    `Restored ${named(items)} to the files of ${owner}, since its folder is in the trash`,
  restoredSomeElsewhere: (items: Items) =>
    `Restored ${named(items)}. Those whose folder is in the trash went to a folder above it, or to their owner’s files.`,
  purged: (items: Items) => `Deleted ${named(items)} for good`,
  show: "Show",
  nothingToUndo: "There is nothing to undo.",

  notDownloaded: (items: Items) => `Could not download ${named(items)}.`,
  notMoved: (items: Items) => `Could not move ${named(items)}.`,
  notCopied: (items: Items) => `Could not copy ${named(items)}.`,
  notTrashed: (items: Items) => `Could not move ${named(items)} to the trash.`,
  notRestored: (items: Items) => `Could not restore ${named(items)}.`,
  notPurged: (items: Items) => `Could not delete ${named(items)}.`,

  purgeTitle: (items: Items) => `Delete ${named(items)} for good?`,
  purgeWarning: "This can’t be undone.",
  purgeFolderWarning:
    "This can’t be undone. What was trashed inside a folder goes with it. What others own there goes to their own files.",
  trashTitle: (items: Items) => `Move ${named(items)} to the trash?`,
  othersInsideTrashed:
    "These have other owners, and go into the trash too. Their owners find them in their own trash, and can take them out.",
  insideUnknown: "It is not known whether others own something inside. If so, it goes into the trash too.",
  othersInsidePurged: "These have other owners, and go to their own files:",
  trashedInside: "These were trashed on their own, and are deleted too:",
  ownedBy: (item: string, owner: string) => `${item}, owned by ${owner}`,

  name: "Name",
  untitledFolder: "Untitled folder",
  create: "Create",
  moveClash: (items: Items, folder: string) =>
    items.length === 1
      ? `${folder} already has an item named ${named(items)}. To keep both, the one that you move gets a number.`
      : `The names of ${named(items)} are taken in ${folder}. To keep both, those that you move get numbers.`,
  restoreTitle: "Restore under another name",
  restoreClash: (name: string) => `Its folder now has another item named “${name}”.`,

  picker: {
    moveTitle: (items: Items) => `Move ${named(items)}`,
    copyTitle: (items: Items) => `Copy ${named(items)}`,
    moveHere: "Move here",
    copyHere: "Copy here",
    top: "All places",
    up: "Up one level",
    isTop: "This is the top.",
    folders: "Folders",
    empty: "No folders here",
    choose: "Open the folder that you want.",
    alreadyHere: "Choose another folder than this one.",
  },

  tagging: {
    title: (items: Items) => `Tags of ${named(items)}`,
    add: "Add a tag",
    addButton: "Add",
    help: "Everyone who can open the item sees its tags.",
    failed: (items: Items) => `The tags of ${named(items)} were not saved.`,
    remove: "Remove",
  },

  keys: { Delete: "Del", alt: "Alt+", macAlt: "⌥" },
};
