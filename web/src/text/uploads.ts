import { formatNumber, formatSize, plural } from "./format.ts";

export const uploads = {
  title: "Uploads",
  running: (count: number) => plural(count, "Uploading # item", "Uploading # items"),
  failed: (count: number) => plural(count, "# upload failed", "# uploads failed"),
  complete: (count: number) => plural(count, "# upload complete", "# uploads complete"),
  nothing: "Nothing was uploaded",
  collapse: "Hide the list",
  expand: "Show the list",
  cancelAll: "Cancel all",
  retryAll: "Retry all",
  close: "Close the uploads",
  cancel: (name: string) => `Cancel ${name}`,
  retry: (name: string) => `Retry ${name}`,
  others: (count: number) => `and ${formatNumber(count)} more`,

  waiting: "Waiting",
  bytes: (sent: number, size: number) => `${formatSize(sent)} of ${formatSize(size)}`,
  files: (done: number, count: number) => `${formatNumber(done)} of ${plural(count, "# file", "# files")}`,
  done: (folder: string) => `Uploaded to ${folder}`,
  skipped: "Skipped",
  cancelled: "Cancelled",
  partFailed: (name: string, others: number, reason: string) =>
    `${name}${others > 0 ? ` and ${formatNumber(others)} more` : ""}: ${reason}`,
  unreadable: "Could not read what was dropped.",
  fileUnreadable: "The file has changed or gone since it was chosen.",

  signOut: {
    title: "Sign out and stop uploading?",
    message: "Files that have not arrived yet will not be uploaded.",
    action: "Sign out",
  },

  clash: {
    title: "This name is taken",
    taken: (name: string) => `There is already an item named “${name}” here.`,
    replacing: "Replacing a file keeps its sharing.",
    merging: "Merging adds to that folder.",
    replace: "Replace",
    merge: "Merge",
    keepBoth: "Keep both",
    skip: "Skip",
    allFiles: "Do the same for every file whose name is taken",
    allFolders: "Do the same for every folder whose name is taken",
  },
};
