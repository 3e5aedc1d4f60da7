import { formatNumber, formatSize } from "./format.ts";

export const preview = {
  close: "Close the preview",
  previous: "Previous file",
  next: "Next file",
  isFirst: "This is the first file.",
  isLast: "This is the last file.",
  contents: (name: string) => `Contents of ${name}`,
  page: (number: number, count: number) => `Page ${formatNumber(number)} of ${formatNumber(count)}`,
  cut: (shown: number) => `This is the first ${formatSize(shown)}. Download the file to read the rest.`,
  failed: "The preview could not be loaded",
  none: "No preview",
  download: (size: number) => `Download (${formatSize(size)})`,
  reasons: {
    type: "This kind of file can’t be shown here.",
    empty: "This file is empty.",
    large: "This file is too large to show here.",
    unreadable: "The browser could not read this file.",
    locked: "This file needs a password.",
  },
};
