// Ways to confirm a change of access with the user. Each resolves to whether the change was made.

import type { Entity, Item } from "../../api/index.ts";
import { ANONYMOUS } from "../../entities/names.ts";
import * as text from "../../text/index.ts";
import { openDialog, toastOn } from "../../ui/index.ts";
import { type Access, changeShare, type Preview, previewShare, refreshAccess, type ShareChange } from "../shares.ts";
import { isLoss, tryPreview } from "./outcome.ts";
import { ReviewDialog } from "./ReviewDialog.tsx";
import { RevokeDialog } from "./RevokeDialog.tsx";
import { summarize } from "./summary.ts";

export interface ShareContext {
  item: Item;
  /** The affected entity's entry in the item's share list. */
  access: Access;
  name: string;
  me: Entity;
  /** The entities through which the user has access. A loss for one of them is the user's own loss. */
  mine: readonly Entity[];
}

export interface Question {
  title: string;
  /** The dialog's text. If it is omitted, `askIfSurprising` says why it is asking. */
  message?: string;
  action: string;
  isDestructive?: boolean;
}

export interface Plan {
  preview: () => Promise<Preview>;
  apply: (shown: Preview | undefined) => Promise<unknown>;
}

/** How long to wait for a preview. After that the dialog opens, and the user can go on without one. */
const PREVIEW_TIMEOUT_MS = 4000;

const words = text.sharing.change;

export function planOf({ name }: ShareContext, change: ShareChange): Plan {
  return {
    preview: () => previewShare(change),
    async apply(shown) {
      await changeShare(change);
      toastOn("share", summarize(change, name, shown));
    },
  };
}

export async function askAboutBeneath(
  sharing: ShareContext,
  change: ShareChange,
  question: Question,
): Promise<boolean> {
  const plan = (recursive: boolean) => planOf(sharing, { ...change, recursive });
  const answer = await openDialog<true>((close) => (
    <RevokeDialog
      {...question}
      option={change.entity === ANONYMOUS ? words.linksBeneath : words.beneath}
      optionMeans={words.beneathMeans}
      preview={(recursive) => plan(recursive).preview()}
      apply={(recursive, shown) => plan(recursive).apply(shown)}
      onClose={close}
    />
  ));
  return answer ?? false;
}

export async function askIfSurprising(sharing: ShareContext, plan: Plan, question: Question): Promise<boolean> {
  const { item, access, mine } = sharing;
  const preview = await tryPreview(plan.preview, PREVIEW_TIMEOUT_MS);
  const costsMe = preview?.changes.some((it) => mine.includes(it.entity) && isLoss(it));
  if (preview?.lapsing.length === 0 && !costsMe && preview.changes.every((it) => it.entity === access.entity)) {
    await plan.apply(preview);
    await refreshAccess();
    return true;
  }
  const reason = preview ? words.affectsOthers(item.name) : words.unforeseen;
  const message = costsMe ? words.affectsYou(item.name) : (question.message ?? reason);
  return ask(plan, { ...question, message }, preview);
}

/** Like `ask`, but throws if the server refuses the preview, so that a form can show the error by its fields. */
export async function askUnlessRefused(plan: Plan, question: Question): Promise<boolean> {
  return ask(plan, question, await tryPreview(plan.preview, PREVIEW_TIMEOUT_MS));
}

export async function ask(plan: Plan, { message, ...question }: Question, known?: Preview): Promise<boolean> {
  const answer = await openDialog<true>((close) => (
    <ReviewDialog {...question} {...plan} known={known} onClose={close}>
      <p>{message}</p>
    </ReviewDialog>
  ));
  return answer ?? false;
}
