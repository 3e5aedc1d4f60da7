// Turns what the user chose into a change of a share, and into what to ask about it.

import type { Entity, Item, Level } from "../../api/index.ts";
import * as text from "../../text/index.ts";
import { ask, askAboutBeneath, askIfSurprising, planOf, type Question, type Sharing } from "./consequences/ask.tsx";
import { isBelow } from "./levels.ts";
import { type Access, adopt, type Afterwards, LINK, previewAdoption, type ShareChange } from "./shares.ts";

const words = text.sharing.change;

export function inheritedLevel({ inherited }: Access): Level {
  return inherited?.level ?? "hidden";
}

/** Here and below, resolves to whether the change was made. */
export function proposeLevel(sharing: Sharing, level: Level): Promise<boolean> {
  const { item, access } = sharing;
  const change = lastingChange(sharing, level);
  const question = setting(sharing, level);
  const takesAway = level === "hidden" || isBelow(level, access.level);
  if (item.kind === "folder" && takesAway) return askAboutBeneath(sharing, change, question);
  return askIfSurprising(sharing, planOf(sharing, change), { ...question, isDestructive: takesAway });
}

/** The same from the form for adding people, whose user may not know that they have more already. */
export function proposeAddition(sharing: Sharing, level: Level, expiresAt: string | undefined): Promise<boolean> {
  const { item, access, name } = sharing;
  if (expiresAt) {
    const isCovered = access.explicit.some((grant) => !grant.expires_at && !isBelow(grant.level, level));
    const change = changeTo(sharing, { level, expiresAt, afterwards: isCovered ? "inherit" : undefined });
    if (!isCovered) return askIfSurprising(sharing, planOf(sharing, change), setting(sharing, level));
    const question = { ...limiting(sharing, level, expiresAt), message: words.replacesPermanent(name) };
    if (item.kind === "folder") return askAboutBeneath(sharing, change, question);
    return ask(planOf(sharing, change), question);
  }
  const lowers = level !== "hidden" && access.level !== "owner" && isBelow(level, access.level);
  if (!lowers || item.kind === "folder") return proposeLevel(sharing, level);
  const change = lastingChange(sharing, level);
  const message = words.hasMoreNow(name, access.level);
  return ask(planOf(sharing, change), { ...setting(sharing, level), message, isDestructive: true });
}

/** Without `afterwards`, the share's permanent grants stay as they are. */
export function proposeExpiry(
  sharing: Sharing,
  level: Level,
  expiresAt: string,
  afterwards: Afterwards | undefined,
): Promise<boolean> {
  const change = changeTo(sharing, { level, expiresAt, afterwards });
  const question = limiting(sharing, level, expiresAt);
  if (sharing.item.kind === "folder") {
    return askAboutBeneath(sharing, change, { ...question, message: words.limitMessage });
  }
  return askIfSurprising(sharing, planOf(sharing, change), question);
}

export function proposeRemoval(sharing: Sharing): Promise<boolean> {
  const { item, access, name } = sharing;
  const change = changeTo(sharing, {});
  const inherited = inheritedLevel(access);
  const removal = {
    title: words.removeTitle(name),
    message: words.removeMessage(item.name, inherited),
    action: words.remove,
  };
  const question = access.entity === LINK && inherited === "hidden" ? linkOff(item) : removal;
  // To lift a restriction revokes nothing, so there is nothing to carry on beneath it.
  const revokes = access.explicit.some((grant) => !grant.restriction);
  if (item.kind === "folder" && revokes) return askAboutBeneath(sharing, change, question);
  return askIfSurprising(sharing, planOf(sharing, change), { ...question, isDestructive: revokes });
}

/** An admin whose grant is back in force brings back those that they issued. */
export function proposeAdoption(sharing: Sharing, issuer: Entity): Promise<boolean> {
  const grant = { item: sharing.item.id, entity: sharing.access.entity, issuer };
  const plan = { preview: () => previewAdoption(grant), apply: () => adopt([grant]) };
  return askIfSurprising(sharing, plan, { title: words.adoptTitle(sharing.name), action: text.sharing.why.adopt });
}

function changeTo({ item, access }: Sharing, terms: Omit<ShareChange, "item" | "entity">): ShareChange {
  return { item: item.id, entity: access.entity, ...terms };
}

/** Below what is inherited it is a restriction, since a grant would outlive the share on the folder above. */
function lastingChange(sharing: Sharing, level: Level): ShareChange {
  return changeTo(sharing, { level, restrict: isBelow(level, inheritedLevel(sharing.access)) });
}

function setting({ item, access, name }: Sharing, level: Level): Question {
  const isLink = access.entity === LINK;
  if (isLink && level === "hidden") return linkOff(item);
  const title = isLink ? words.linkTitle(level) : words.title(name, level);
  if (item.kind === "folder" && level === "hidden") {
    return { title: words.hideTitle(item.name, name), message: words.hideMessage, action: words.hide };
  }
  const lowersFolder = item.kind === "folder" && isBelow(level, access.level);
  return { title, message: lowersFolder ? words.lowerMessage(access.level) : undefined, action: words.action };
}

function limiting({ name }: Sharing, level: Level, expiresAt: string): Question {
  return { title: words.limitTitle(name, level, expiresAt), action: words.action };
}

function linkOff(item: Item): Question {
  return { title: words.linkOffTitle, message: words.linkOffMessage(item.name), action: words.linkOff };
}
