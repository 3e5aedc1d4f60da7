// Sets or removes a share, after asking about whatever the user may not expect.

import { ApiError, type Entity, type Item, type Level } from "../../api/index.ts";
import * as text from "../../text/index.ts";
import { openDialog } from "../../ui/index.ts";
import { isLoss, tryPreview } from "./consequences/outcome.ts";
import { ReviewDialog } from "./consequences/ReviewDialog.tsx";
import { RevokeDialog } from "./consequences/RevokeDialog.tsx";
import { type Access, changeShare, LINK, previewShare, refreshAccess, type ShareChange } from "./shares.ts";

export interface Sharing {
  item: Item;
  entity: Entity;
  name: string;
  /** Whose loss would be the user's own. */
  mine: readonly Entity[];
}

interface Question {
  title: string;
  /** With none, it says why it asks. */
  message?: string;
  action: string;
}

const words = text.sharing.change;

/** Here and below, resolves to whether the change was made. */
export function proposeLevel(sharing: Sharing, level: Level, expiresAt?: string): Promise<boolean> {
  const { item, entity, name } = sharing;
  const change = { item: item.id, entity, level, expiresAt };
  if (level === "hidden" && item.kind === "folder") {
    const hiding = { title: words.hideTitle(item.name, name), message: words.hideMessage, action: words.hide };
    return askAboutBeneath(change, entity === LINK ? linkOff(item) : hiding);
  }
  return askIfSurprising(sharing, change, setting(sharing, level));
}

/** Sets what will be left afterwards, where `undefined` is to inherit, and an expiring grant above it. */
export async function proposeTemporary(
  sharing: Sharing,
  level: Level,
  expiresAt: string,
  afterwards: Level | undefined,
): Promise<boolean> {
  const share = { item: sharing.item.id, entity: sharing.entity };
  // Whoever the first write costs their own right to share could not make the second.
  const { changes } = await previewShare({ ...share, level: afterwards });
  if (changes.some((it) => sharing.mine.includes(it.entity) && it.before === "admin" && isLoss(it))) {
    throw new ApiError(409, text.sharing.row.ownExpiry);
  }
  const apply = async () => {
    // The lower level first: if the second write fails, nobody is left with more than was meant.
    await changeShare({ ...share, level: afterwards });
    await changeShare({ ...share, level, expiresAt });
  };
  // Until the expiry, the two come to the same as setting the level outright.
  return askIfSurprising(sharing, { ...share, level }, setting(sharing, level), apply);
}

export function proposeRemoval(sharing: Sharing, access: Access): Promise<boolean> {
  const { item, entity, name } = sharing;
  const change = { item: item.id, entity };
  const inherited = access.inherited?.level ?? "hidden";
  const removal = {
    title: words.removeTitle(name),
    message: words.removeMessage(item.name, inherited),
    action: words.remove,
  };
  const question = entity === LINK && inherited === "hidden" ? linkOff(item) : removal;
  // To stop hiding a folder revokes nothing, so there is nothing to carry on beneath it.
  const revokes = access.explicit.some((grant) => grant.level !== "hidden");
  return item.kind === "folder" && revokes
    ? askAboutBeneath(change, question)
    : askIfSurprising(sharing, change, question);
}

function setting({ item, entity, name }: Sharing, level: Level): Question {
  if (entity !== LINK) return { title: words.title(name, level), action: words.action };
  return level === "hidden" ? linkOff(item) : { title: words.linkTitle(level), action: words.action };
}

function linkOff(item: Item): Question {
  return { title: words.linkOffTitle, message: words.linkOffMessage(item.name), action: words.linkOff };
}

async function askAboutBeneath(change: ShareChange, question: Question): Promise<boolean> {
  const answer = await openDialog<true>((close) => (
    <RevokeDialog
      {...question}
      option={change.entity === LINK ? words.linksBeneath : words.beneath}
      optionMeans={words.beneathMeans}
      preview={(recursive) => previewShare({ ...change, recursive })}
      apply={(recursive) => changeShare({ ...change, recursive })}
      onClose={close}
    />
  ));
  return answer ?? false;
}

async function askIfSurprising(
  { item, mine }: Sharing,
  change: ShareChange,
  question: Question,
  apply = () => changeShare(change),
): Promise<boolean> {
  const preview = await tryPreview(() => previewShare(change));
  const costsMe = preview?.changes.some((it) => mine.includes(it.entity) && isLoss(it));
  if (preview?.lapsing.length === 0 && !costsMe && preview.changes.every((it) => it.entity === change.entity)) {
    await apply().finally(refreshAccess);
    return true;
  }
  const answer = await openDialog<true>((close) => (
    <ReviewDialog {...question} known={preview} preview={() => previewShare(change)} apply={apply} onClose={close}>
      <p>{costsMe ? words.affectsYou(item.name) : (question.message ?? words.affectsOthers(item.name))}</p>
    </ReviewDialog>
  ));
  return answer ?? false;
}
