import { formatNumber, formatSize } from "./format.ts";

/** Formats a limit that was captured as digits from the server's message. */
const count = (digits: string): string => formatNumber(Number(digits));

export const refusals = {
  other: "That was not accepted. Check what you entered, and try again.",
  otherConflict: "That can’t be done as things stand. Look at what has changed, and try again.",

  nameEmpty: "Enter a name.",
  nameDots: "A name can’t be just “.” or “..”.",
  nameSlash: "A name can’t contain a slash or a backslash.",
  nameControl: "A name can’t contain line breaks or other control characters.",
  nameLong: (limit: string) => `A name can have at most ${count(limit)} characters.`,
  nameTaken: (name: string) => `The folder already has an item named “${name}”.`,
  tagUnfit: (limit: string) => `A tag can have at most ${count(limit)} characters, on one line.`,
  tagsMany: (limit: string) => `An item can have at most ${count(limit)} tags.`,
  searchLong: "That is too long to search for.",

  beingEdited: (name: string) => `“${name}” is being edited. Try again once it is closed.`,
  intoItself: "A folder can’t be moved into itself.",
  home: "A home folder can’t be renamed, moved or put in the trash.",
  tooDeep: (limit: string) => `Folders can be nested at most ${count(limit)} deep.`,
  tooManyToCopy: (limit: string) => `At most ${count(limit)} items can be copied at once.`,
  tooMuchToZip: "This folder holds too much for one download. Download what is in it in parts.",
  fileLarge: (limit: string) => `A file can be at most ${formatSize(Number(limit))}.`,
  bytesMissing: "The file did not arrive whole. Try again.",
  ambiguousPath: "More than one item has that name.",

  expiryPast: "Choose a day that has not passed.",
  expiryUnfit: "Choose a day before the year 9999.",
  expiryAddsNothing: "You already give them as much with no end date. Remove that share first.",
  wouldLower: "That would lower their access. To do so, use the item’s Share dialog.",
  wouldRaise: "That would raise their access. To do so, use the item’s Share dialog.",
  wouldOutlast: "You are an admin here only for a time, so you can’t give access that would outlast yours.",
  ownerIsMember: "A group’s owner is always a member. Hand the group over first.",
  memberThroughAnother: "You are in this group through another one. Leave that one instead.",

  componentEmpty: (number: string) => `Component ${number} of the permission is empty.`,
  componentControl: (number: string) => `Component ${number} of the permission has a control character.`,
  componentEscape: (number: string) => `In component ${number} of the permission, a backslash must come before “:” or “\\”.`,
  permissionLong: "That permission is too long.",
  permissionOfFile: "A permission on a file or folder is fs:ITEM:read, fs:ITEM:write or fs:ITEM:admin.",
  permissionHolder: "Only a person or a group can be given this permission.",
  extraLarge: "That is too much extra data.",

  passwordLength: (least: string, most: string) => `Password must have from ${count(least)} to ${count(most)} characters.`,
  tokensMany: (limit: string) => `You can have at most ${count(limit)} API tokens. Revoke one first.`,
  invitationsMany: (limit: string) => `You can have at most ${count(limit)} open invitations. Withdraw one first.`,
  linksStopped: "Links are stopped at this item. Remove the share of “Anyone with the link” first.",
  linksMany: (limit: string) => `An item can have at most ${count(limit)} links. Delete one first.`,

  ownQuota: (left: string) =>
    `Not enough storage: the quota has ${formatSize(Number(left))} left. Empty the trash, or ask an administrator for more.`,
  othersQuota: "Not enough storage: the owner’s quota has no room for this.",
  lastAdministrator: "This is the last administrator. Make somebody else one first.",
  heirDisabled: "That account is disabled. Choose somebody else.",
  otherHeir: "This account is already being handed to somebody else.",
  groupUnowned: "That group has no owner yet. An administrator can give it one.",
  onlyWayIn: "That is your only way to sign in.",
};
