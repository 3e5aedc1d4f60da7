import { formatDateTime, formatList, plural } from "./format.ts";

const levels = {
  hidden: "Hidden",
  read: "Read",
  write: "Write",
  admin: "Admin",
  owner: "Owner",
};

/** The levels that have a name here. A level of the API that has none fails to compile where it is shown. */
export type Level = keyof typeof levels;

export const sharing = {
  levels,
  levelMeans: {
    hidden: "Revokes access, whatever the folder above gives",
    read: "Open, download and copy",
    write: "Also edit, upload and create",
    admin: "Also rename, move, trash and share",
    owner: "Also change the owner, and delete for good",
  } satisfies Record<Level, string>,
  noAccess: "No access",
  you: "you",
  yourself: (name: string) => `${name} (you)`,
  namesake: (name: string, detail: string) => (detail ? `${name} (${detail})` : name),
  tagged: (detail: string, tag: string) => (detail ? `${detail}, #${tag}` : `#${tag}`),
  unknown: "Someone who is gone",
  hiddenItem: "an item hidden from you",
  hiddenFolder: "a folder hidden from you",
  until: (time: string) => `until ${formatDateTime(time)}`,
  linkCopied: (level: Level) =>
    level === "hidden"
      ? "Link copied. It opens only for those who have access."
      : `Link copied. Anyone who has it can ${level === "read" ? "open" : "open and change"} this.`,
  publicMark: (level: Level) => `Shared: anyone with the link has ${levels[level]}`,

  picker: {
    anyone: "Name, email address or group",
    users: "Name or email address",
    group: (owner: string | null | undefined) => (owner ? `Group, owned by ${owner}` : "Group"),
    matches: "People and groups",
    searching: "Searching…",
    nobody: "Nobody matches that.",
    required: "Choose someone from the list.",
  },

  dialog: {
    title: (item: string) => `Share “${item}”`,
    add: "Add a person or a group",
    level: "Level",
    share: "Share",
    people: "Who has access",
    onlyYou: "Nobody else has access yet.",
    link: "Link sharing",
    address: "Link",
    copyLink: "Copy link",
    changeOwner: "Change owner",
    loadFailed: "Could not load who has access",
    notFresh: (reason: string) => `This list may be out of date. ${reason}`,
    notAdmin: "Only admins can see who has access",
    notAdminHint: "Ask an admin of this item to share it. Its link works for everyone who already has access.",
    gone: "You no longer have access",
    goneHint: "The item was deleted, or it is now hidden from you.",
    hiddenMeans: "revokes access here, whatever the folder above gives.",
    restricted: "Restricted",
    restrictedMeans: "lowers what the folder above gives, and gives nothing once that ends.",
    remove: "Remove",
    removeMeans: "only drops what is set here, so the folder’s access applies again.",
  },

  row: {
    link: "Anyone with the link",
    linkOff: "Off",
    linkOffMeans: "The link works only for people who have access",
    levelOf: (name: string) => `Level of ${name}`,
    expiryOf: (name: string) => `Set an expiry for ${name}`,
    ownExpiry: "Only another admin can put an expiry on your access",
    remove: (name: string) => `Remove the share of ${name}`,
    removeLeaves: (level: Level) =>
      level === "hidden" ? "Remove: inherit again, which gives no access" : `Remove: inherit ${levels[level]} again`,
    nothingToRemove: "Nothing is set here. To revoke inherited access, choose Hidden.",
    nothingSet: "Nothing is set here.",
  },

  outcome: {
    has: (name: string, level: Level) => `${name} now has ${levels[level]}.`,
    hasUntil: (name: string, level: Level, time: string) =>
      `${name} has ${levels[level]} until ${formatDateTime(time)}.`,
    hasNone: (name: string) => `${name} has no access to it.`,
    hasMore: (name: string, level: Level) => `${name} still has ${levels[level]}, which comes to them in another way.`,
    hadAlready: (name: string, level: Level) => `${name} had ${levels[level]} already, so nothing changes for now.`,
    stillHas: (name: string, level: Level) => `${name} still has ${levels[level]}.`,
    stillOwns: (name: string) => `${name} owns it, so their access stays as it is.`,
    linkIsOff: "The link is off.",
    moreInside: "They keep more on some items inside.",
    saved: (name: string) => `Changed the share of ${name}.`,
  },

  why: {
    owns: "Owns this item",
    ownsFor: (group: string) => `Owns the group ${group}, which owns this item`,
    holds: "Always administers this home folder",
    setHere: (issuer: string) => `set here by ${issuer}`,
    setThere: (issuer: string) => `set by ${issuer}`,
    setOnGoingHome: "set when it was sent to its owner’s files, so that this opened nothing",
    restrictedTo: (level: Level) => `Restricted to ${levels[level]}`,
    inherited: "inherited from",
    keeps: "as its owner",
    overridden: "Overridden",
    lapsed: "Lapsed",
    expired: "Expired",
    lapsedBecause: (issuer: string) => `It gives nothing while ${issuer} is not an admin here.`,
    stillCaps: (level: Level) => `It still holds what is inherited down to ${levels[level]}.`,
    adopt: "Adopt",
    adoptMeans: "Put this grant back in force, in your name",
    opening: (level: Level, group: string | undefined) =>
      `${levels[level]} through ${group === undefined ? "the link" : `the group ${group}`}`,
    stillIn: (name: string, openings: string[]) => `${name} can still get in: ${formatList(openings)}.`,
    hasMore: (name: string, openings: string[]) => `${name} also has ${formatList(openings)}.`,
    administersFolder: (name: string) =>
      `${name} administers the folder above, and so could get more by sharing it with a group of their own.`,
  },

  expiry: {
    add: "Add an expiry date",
    drop: "No expiry",
    lastDay: "Last day of access",
    past: "Choose today or a later day.",
    title: (name: string) => `Temporary access for ${name}`,
    afterwards: "Afterwards",
    inherit: (level: Level) => (level === "hidden" ? "No access" : `${levels[level]}, inherited`),
    inheritMeans: "Whatever the folder above gives",
    adminsGrants: "What they share as an admin lapses on that day too.",
    makePermanent: "Make permanent",
  },

  change: {
    title: (name: string, level: Level) => `Set ${name} to ${levels[level]}?`,
    affectsOthers: (item: string) => `This also changes other people’s access to “${item}”.`,
    affectsYou: (item: string) => `This changes your own access to “${item}”. You may not be able to undo it.`,
    unforeseen: "It is not yet known whether this changes anybody else’s access.",
    action: "Change access",
    failed: "Access was not changed.",
    failedFor: (name: string) => `The access of ${name} was not changed.`,
    hasMoreNow: (name: string, level: Level) => `${name} has ${levels[level]} now, so this lowers their access.`,
    lowerMessage: (level: Level) =>
      `They have ${levels[level]} now. They keep whatever inside is shared with them separately, unless you revoke that too.`,
    limitTitle: (name: string, level: Level, time: string) =>
      `Give ${name} ${levels[level]} until ${formatDateTime(time)}?`,
    limitMessage: "Whatever inside is shared with them separately outlasts that day, unless you revoke it too.",
    replacesPermanent: (name: string, left: Level) =>
      `${name} has a share with no end date, which this replaces. Afterwards they have ${left === "hidden" ? "no access of their own" : levels[left]}.`,
    replacesMore: (name: string) => `${name} has a share that gives more or lasts longer, which this replaces.`,
    adoptTitle: (name: string) => `Adopt the grant to ${name}?`,
    hideTitle: (item: string, name: string) => `Hide “${item}” from ${name}?`,
    hideMessage:
      "They keep what they own inside, and whatever there is shared with them separately, unless you revoke that too.",
    hide: "Hide",
    removeTitle: (name: string) => `Remove the share of ${name}?`,
    removeMessage: (item: string, level: Level) =>
      level === "hidden"
        ? `“${item}” goes back to inheriting, which gives them nothing of their own.`
        : `“${item}” goes back to inheriting, which gives them ${levels[level]}.`,
    remove: "Remove",
    linkTitle: (level: Level) => `Give ${levels[level]} to anyone with the link?`,
    linkOffTitle: "Turn off the link?",
    linkOffMessage: (item: string) => `The link to “${item}” will work only for people who have access.`,
    linkOff: "Turn off",
    beneath: "Also revoke their shares on everything inside",
    linksBeneath: "Also turn off the links of everything inside",
    beneathMeans: "Shares that hide or restrict something stay, as do those on items that you don’t administer.",
  },

  consequences: {
    working: "Working out who gains and who loses…",
    failed: "Could not work out who gains and who loses.",
    none: "Nobody’s access changes.",
    lose: "Who loses",
    gain: "Who gains",
    keep: "Who keeps access",
    unnamed: "what you don’t administer",
    becomes: "becomes",
    more: (count: number) => plural(count, "and # more", "and # more"),
    othersGain: "Others will gain access too: by a link, or by shares that only the destination’s admins can see.",
    kept: "Kept by adoption",
    lapsing: "Grants that would lapse",
    adoptHints: {
      holds: "Their issuer would no longer be an admin. Tick those to adopt, and they go on in your name.",
      uncertain:
        "Their issuer would no longer be an admin. Tick those to adopt. They go on in your name only if you are still an admin afterwards.",
      lapses: "Their issuer would no longer be an admin. Someone who still is can adopt them afterwards, under Share.",
    },
    adoptAll: "Adopt all that were given to others",
    grant: (name: string, level: Level, item: string) => `${name}: ${levels[level]} on ${item}`,
    issuedBy: (issuer: string) => `Given by ${issuer}`,
    selfIssued: (issuer: string) => `Given by ${issuer} to themselves. Adopting it keeps them in.`,
  },

  move: {
    title: (items: readonly { name: string }[], folder: string) =>
      `Move ${items.length === 1 ? `“${items[0]?.name ?? ""}”` : plural(items.length, "# item", "# items")} to “${folder}”?`,
    message: "What is moved inherits its access from the new folder.",
    changesHands:
      "It changes owner, and so does what its owner has inside. What others own inside may go to their own files instead.",
    action: "Move",
    failed: "Could not move.",
  },

  transfer: {
    title: (item: string) => `Change the owner of “${item}”`,
    lead: "It stays where it is. Only the new owner can give it back.",
    recursive: "Include everything inside",
    recursiveMeans: "What has another owner stays theirs.",
    newOwner: "New owner",
    toGroup: "What a group owns gives rights to the group’s owner alone.",
    action: "Change owner",
    done: (name: string, item: string) => `${name} now owns “${item}”`,
    offered: (name: string, item: string) => `“${item}” is on offer to ${name}. It stays yours until they accept.`,
    pending: (name: string) => `It is on offer to ${name}.`,
    withdraw: "Withdraw the offer",
    withdrawn: "The offer was withdrawn",
  },
};
