import { formatNumber, plural } from "./format.ts";

export const browser = {
  contents: (place: string) => `Items in ${place}`,
  columns: { name: "Name", location: "Location", owner: "Owner", modified: "Modified", size: "Size", trashed: "Trashed" },
  path: (folders: readonly string[]) => folders.join(" / "),
  sort: "Sort",
  sortBy: "Sort by",
  order: "Order",
  orders: { asc: "Ascending", desc: "Descending" },
  sortedBy: (column: string, order: string) => `${column}, sorted ${order.toLowerCase()}`,
  showTiles: "Show as tiles",
  showList: "Show as a list",
  selectAll: "Select all",
  selected: (count: number) => `${formatNumber(count)} selected`,
  selecting: "Still selecting the rest…",
  clearSelection: "Clear the selection",
  items: (count: number) => plural(count, "# item", "# items"),
  me: "me",
  system: "Stile",
  shared: "Shared",
  moreTags: (count: number) => `+${formatNumber(count)}`,
  notLoaded: "These items could not be loaded",
  notFresh: (reason: string) => `This list may be incomplete or out of date. ${reason}`,
  openInTrash: "Restore it to open it.",

  types: {
    folder: "Folder",
    image: "Image",
    video: "Video",
    audio: "Audio",
    pdf: "PDF",
    document: "Document",
    spreadsheet: "Spreadsheet",
    presentation: "Presentation",
    archive: "Archive",
    code: "Code",
    text: "Text",
    other: "File",
  },

  emptyFolder: {
    title: "This folder is empty",
    writable: "Drop files or folders here, or add them with New.",
  },
  emptyShared: {
    title: "Nothing is shared with you yet",
    message: "Files and folders that others share with you will be here.",
  },
  emptySharedWithGroup: {
    title: "Nothing is shared with this group yet",
    message: "Files and folders that are shared with the whole group will be here.",
  },
  emptyTrash: { title: "The trash is empty", message: "What you move to the trash can be restored from here." },
  trashNote: "Items in the trash are deleted for good after a while.",
  unavailable: {
    folder: "This folder is not available",
    file: "This file is not available",
    message: "It may have been moved to the trash, or it is not shared with you any more.",
    group: "This group is not available",
    groupMessage: "It may have been deleted, or you are not in it any more.",
  },

  bar: {
    path: "Path",
    above: "Folders above",
    search: "Search",
    placeholder: "Name, folder/name or tag:word",
    close: "Close the search",
  },
  search: {
    title: "Search results",
    start: "Search your files",
    help: "Type part of a name, a path such as plans/budget, or a tag such as tag:urgent.",
    none: "Nothing matches",
  },

  drop: {
    upload: (folder: string) => `Upload to ${folder}`,
    move: (folder: string) => `Move to ${folder}`,
    trash: "Move to the trash",
    needsFolder: "Drop files on a folder to upload them.",
  },
};
