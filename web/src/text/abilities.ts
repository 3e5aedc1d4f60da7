import { formatList, formatNumber } from "./format.ts";

const NAMED = 2;
const LONGEST_NAME = 40;

const needs = {
  read: "That takes Read access.",
  write: "That takes Write access.",
  admin: "That takes Admin access.",
  adminOrCreator: "That takes Admin access, or Write if you created it.",
  owner: "Only the owner can.",
};

function quoted(name: string): string {
  const letters = Array.from(new Intl.Segmenter().segment(name), ({ segment }) => segment);
  return `“${letters.length > LONGEST_NAME ? `${letters.slice(0, LONGEST_NAME - 1).join("")}…` : name}”`;
}

export const abilities = {
  loading: "Checking what you can do…",
  failed: "Could not check what you can do. Trying again…",
  nothingChosen: "Select an item first.",
  notAFolder: "Items can only be moved into a folder.",
  tooManyFolders: "There are too many folders here to check this one.",
  onlyGroupOwner: "Only the group’s owner can do this.",

  /** Names the refused items out of `total`. */
  which(refused: readonly { name: string }[], total: number): string {
    if (refused.length <= NAMED) return formatList(refused.map(({ name }) => quoted(name)));
    const some = refused.length === total ? "any" : formatNumber(refused.length);
    return `${some} of these ${formatNumber(total)} items`;
  },

  /** For each action: a sentence that it is refused, and the access that it needs. */
  actions: {
    open: [(which) => `You can’t open ${which}.`, needs.read],
    download: [(which) => `You can’t download ${which}.`, needs.read],
    copy: [(which) => `You can’t copy ${which}.`, needs.read],
    edit: [(which) => `You can’t edit ${which}.`, needs.write],
    tag: [(which) => `You can’t tag ${which}.`, needs.write],
    createIn: [(which) => `You can’t add to ${which}.`, needs.write],
    rename: [(which) => `You can’t rename ${which}.`, needs.adminOrCreator],
    trash: [(which) => `You can’t move ${which} to the trash.`, needs.adminOrCreator],
    move: [(which) => `You can’t move ${which}.`, needs.admin],
    share: [(which) => `You can’t share ${which}.`, needs.admin],
    viewActivity: [(which) => `You can’t see the activity of ${which}.`, needs.admin],
    transfer: [(which) => `You can’t change the owner of ${which}.`, needs.owner],
    restore: [(which) => `You can’t restore ${which}.`, "Only what is in your trash can be restored."],
    purge: [(which) => `You can’t delete ${which} for good.`, "Only the owner can, from the trash."],
  } satisfies Record<string, [(which: string) => string, string]>,

  /** Causes of a refusal that a higher level would not fix. */
  because: {
    gone: "You no longer have access.",
    trashed: "What is in the trash must be restored first.",
    home: "A home folder stays as it is.",
  },

  intoItself: (which: string) => `You can’t move ${which} into itself.`,
  changesKeepers: (which: string) =>
    `You can’t move ${which} there. Only the owner can move an item among other people’s folders.`,
};
