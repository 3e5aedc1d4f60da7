// Turns the user's choice into a change of a share, and decides what to confirm first.
// Each `propose` function resolves to whether the change was made.

import type { Entity, Item, Level } from "../../api/index.ts";
import { inheritedLevel, isBelow } from "../../access/levels.ts";
import {
  ask,
  askAboutBeneath,
  askIfSurprising,
  planOf,
  type Question,
  type ShareContext,
} from "../../access/review/ask.tsx";
import { adopt, previewAdoption, type ShareChange } from "../../access/shares.ts";
import { ANONYMOUS } from "../../entities/names.ts";
import * as text from "../../text/index.ts";
import { chooseAfterwards, type Expiring, levelLeft, takesAway } from "./temporary.ts";

const words = text.sharing.change;

/** Sets a permanent level. */
export function proposeLevel(sharing: ShareContext, level: Level): Promise<boolean> {
  const { item, access } = sharing;
  const change = lastingChange(sharing, level);
  const question = levelQuestion(sharing, level);
  const lowers = level === "hidden" || isBelow(level, access.level);
  if (item.kind === "folder" && lowers) return askAboutBeneath(sharing, change, question);
  return askIfSurprising(sharing, planOf(sharing, change), { ...question, isDestructive: lowers });
}

/** `proposeLevel` for the "add people" form. It asks before lowering a level that the user may not have noticed. */
export function proposeAddition(sharing: ShareContext, level: Level): Promise<boolean> {
  const { item, access, name } = sharing;
  const lowers = level !== "hidden" && access.level !== "owner" && isBelow(level, access.level);
  if (!lowers || item.kind === "folder") return proposeLevel(sharing, level);
  const change = lastingChange(sharing, level);
  const message = words.hasMoreNow(name, access.level);
  return ask(planOf(sharing, change), { ...levelQuestion(sharing, level), message, isDestructive: true });
}

export function proposeExpiry(sharing: ShareContext, terms: Expiring): Promise<boolean> {
  const { item, access, me } = sharing;
  const change = changeTo(sharing, terms);
  const question = { ...expiryQuestion(sharing, terms), isDestructive: takesAway(access, me, terms) };
  if (item.kind === "folder" && question.isDestructive) {
    return askAboutBeneath(sharing, change, { ...question, message: words.limitMessage });
  }
  return askIfSurprising(sharing, planOf(sharing, change), question);
}

/** `proposeExpiry` for the "add people" form. It asks before taking anything away. */
export function proposeExpiringAddition(sharing: ShareContext, level: Level, expiresAt: string): Promise<boolean> {
  const { item, access, name, me } = sharing;
  // If a permanent grant already gives this much, it must be replaced, or the expiry would have no effect.
  const isCovered = access.explicit.some((grant) => !grant.expires_at && !isBelow(grant.level, level));
  const afterwards = isCovered ? chooseAfterwards(access, level) : undefined;
  const terms = { level, expiresAt, afterwards };
  if (!takesAway(access, me, terms)) return proposeExpiry(sharing, terms);

  const change = changeTo(sharing, terms);
  const message = afterwards ? words.replacesPermanent(name, levelLeft(access, afterwards)) : words.replacesMore(name);
  const question = { ...expiryQuestion(sharing, terms), message, isDestructive: true };
  if (item.kind === "folder") return askAboutBeneath(sharing, change, question);
  return ask(planOf(sharing, change), question);
}

export function proposeRemoval(sharing: ShareContext): Promise<boolean> {
  const { item, access, name } = sharing;
  const change = changeTo(sharing, {});
  const inherited = inheritedLevel(access);
  const removal = {
    title: words.removeTitle(name),
    message: words.removeMessage(item.name, inherited),
    action: words.remove,
  };
  const question = access.entity === ANONYMOUS && inherited === "hidden" ? linkOff(item) : removal;
  // Removing only restrictions revokes nothing, so the dialog does not ask about the items beneath.
  const revokes = access.explicit.some((grant) => !grant.restriction);
  if (item.kind === "folder" && revokes) return askAboutBeneath(sharing, change, question);
  return askIfSurprising(sharing, planOf(sharing, change), { ...question, isDestructive: revokes });
}

/** Adopts a lapsed grant. That can affect others: if it makes an admin again, the grants they issued return too. */
export function proposeAdoption(sharing: ShareContext, issuer: Entity): Promise<boolean> {
  const grant = { item: sharing.item.id, entity: sharing.access.entity, issuer };
  const plan = { preview: () => previewAdoption(grant), apply: () => adopt([grant]) };
  return askIfSurprising(sharing, plan, { title: words.adoptTitle(sharing.name), action: text.sharing.why.adopt });
}

function changeTo({ item, access }: ShareContext, terms: Omit<ShareChange, "item" | "entity">): ShareChange {
  return { item: item.id, entity: access.entity, ...terms };
}

/**
 * A permanent change. Below the inherited level it is a restriction, since a grant would outlive the folder's
 * share.
 */
function lastingChange(sharing: ShareContext, level: Level): ShareChange {
  return changeTo(sharing, { level, restrict: isBelow(level, inheritedLevel(sharing.access)) });
}

function levelQuestion({ item, access, name }: ShareContext, level: Level): Question {
  const isLink = access.entity === ANONYMOUS;
  if (isLink && level === "hidden") return linkOff(item);
  const title = isLink ? words.linkTitle(level) : words.title(name, level);
  if (item.kind === "folder" && level === "hidden") {
    return { title: words.hideTitle(item.name, name), message: words.hideMessage, action: words.hide };
  }
  const lowersFolder = item.kind === "folder" && isBelow(level, access.level);
  return { title, message: lowersFolder ? words.lowerMessage(access.level) : undefined, action: words.action };
}

function expiryQuestion({ name }: ShareContext, { level, expiresAt }: Expiring): Question {
  return { title: words.limitTitle(name, level, expiresAt), action: words.action };
}

function linkOff(item: Item): Question {
  return { title: words.linkOffTitle, message: words.linkOffMessage(item.name), action: words.linkOff };
}
