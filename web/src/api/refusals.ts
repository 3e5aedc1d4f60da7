// Maps the server's error messages to text for the user. The server's own message is written for programmers and
// is never shown, so one that is not listed gets a general text. `tests/web/refusals.spec.js` checks the
// patterns against a real server.

import * as text from "../text/index.ts";

/** The text for a refusal. A function receives the pattern's capture groups. */
type Words = string | ((...groups: string[]) => string);

const words = text.refusals;

export const NAME_TAKEN = /^the folder already has an item named `(.*)`$/s;

const KNOWN: readonly [RegExp, Words][] = [
  // Messages that quote an item's name come first, because a name could match any of the later patterns.
  [NAME_TAKEN, words.nameTaken],
  [/^`(.*)` is being edited: /s, words.beingEdited],

  [/^`id` is not a UUID/, text.errors.notFound],
  [/^`name` is empty/, words.nameEmpty],
  [/^`name` cannot be `\.`/, words.nameDots],
  [/^`name` cannot contain a slash/, words.nameSlash],
  [/^`name` .* control character/, words.nameControl],
  [/^`name` .* (\d+) characters$/, words.nameLong],
  [/^`tag` must be 1 to (\d+)/, words.tagUnfit],
  [/^`(?:tags|add|remove)` .* more than (\d+)/, words.tagsMany],
  [/^`q` .* characters/, words.searchLong],

  [/^a folder cannot be moved into itself/, words.intoItself],
  [/^a home /, words.home],
  [/^`parent` is too deep: .* (\d+) levels/, words.tooDeep],
  [/^`id` holds more than the copy limit of (\d+)/, words.tooManyToCopy],
  [/^`id` .*\bzip (?:limit|can)/, words.tooMuchToZip],
  [/^(?:the file|`size`) is over the (?:file )?limit of (\d+) bytes/, words.fileLarge],
  [/^the store does not have the file's bytes/, words.bytesMissing],
  [/^the path fits more than one item/, words.ambiguousPath],

  [/^`expires_at` is in the past/, words.expiryPast],
  [/^`expires_at` /, words.expiryUnfit],
  [/^your permanent grant already gives as much/, words.expiryAddsNothing],
  [/^this grant would lower/, words.wouldLower],
  [/^your grant holds the entity down/, words.wouldRaise],
  [/needs `admin` with no expiry/, words.wouldOutlast],
  [/^a group's owner is always a member/, words.ownerIsMember],
  [/^you belong to this group through another/, words.memberThroughAnother],

  [/component (\d+) of the permission is empty/, words.componentEmpty],
  [/component (\d+) of the permission has a control/, words.componentControl],
  [/component (\d+) of the permission has a backslash/, words.componentEscape],
  [/^`permissions?\b.* limit/, words.permissionLong],
  [/^`permission` must be `fs:/, words.permissionOfFile],
  [/^`entity` must be a user or a group outside/, words.permissionHolder],
  [/^`extra` (?:has|is nested)/, words.extraLarge],

  [/^`(?:new_)?password` must have from (\d+) to (\d+)/, words.passwordLength],
  [/^you are at the limit of (\d+) API tokens/, words.tokensMany],
  [/^you are at the limit of (\d+) open invitations/, words.invitationsMany],
  [/^the item is hidden from `anonymous`/, words.linksStopped],
  [/^the item is at the limit of (\d+) links/, words.linksMany],
  [/^this is the last administrator/, words.lastAdministrator],
  [/^the (?:heir|new owner) is disabled/, words.heirDisabled],
  [/^the user is being offboarded to another/, words.otherHeir],
  [/^no user owns that group/, words.groupUnowned],
  [/^the provider is your only way/, words.onlyWayIn],
];

export function describeRefusal(status: number, message: string): string {
  for (const [pattern, said] of KNOWN) {
    const match = pattern.exec(message);
    if (match) return typeof said === "string" ? said : said(...match.slice(1));
  }
  if (status === 403) return text.errors.forbidden;
  return status === 409 ? words.otherConflict : words.other;
}

export function describeLackOfRoom(message: string): string {
  const quota = /^the owner's quota has no room for this(?:: (\d+) bytes)?/.exec(message);
  if (!quota) return text.errors.diskFull;
  return quota[1] === undefined ? words.othersQuota : words.ownQuota(quota[1]);
}
