// Checks an action against the engine, and words a refusal for the user.

import * as text from "../text/index.ts";
import type { Verdict } from "../ui/verdict.ts";
import type { Piece } from "./piece.ts";
import { MAX_IDS } from "./subscriptions.ts";
import type { Action, Target } from "./types.ts";

/** The permit in the drive's model that the origin requires for each action. */
const PERMITS: Record<Action, string> = {
  open: "read",
  download: "read",
  copy: "read",
  edit: "write",
  tag: "write",
  createIn: "write",
  rename: "renameOrTrash",
  trash: "renameOrTrash",
  move: "move",
  share: "admin",
  viewActivity: "admin",
  transfer: "own",
  restore: "restore",
  purge: "purge",
};

const ALLOWED: Verdict = { allowed: true };

/** The source of the pieces that verdicts are computed from. */
export interface Pieces {
  /** The newest unexpired piece whose query included `id`. */
  pieceFor(id: string): Piece | undefined;
  /** Whether a missing piece is due to a failure, as opposed to still loading. */
  readonly hasFailed: boolean;
}

export function can(pieces: Pieces, action: Action, items: readonly Target[]): Verdict {
  return withPieces(pieces, items, (entries) => permitted(action, entries));
}

/** Whether `items` may be moved into `folder`. Both ends of each move are checked in that item's piece. */
export function canMove(pieces: Pieces, items: readonly Target[], folder: Target): Verdict {
  if (folder.kind === "file") return refusal(text.abilities.notAFolder);
  return withPieces(pieces, items, (entries) => {
    const movable = permitted("move", entries);
    if (!movable.allowed) return movable;
    const enclosingIds = new Set<string>();
    for (const piece of new Set(entries.map(({ piece }) => piece))) {
      if (!piece.destinations.has(folder.id)) {
        return piece.destinations.size < MAX_IDS ? unknown(pieces) : refusal(text.abilities.tooManyFolders);
      }
      const writable = permitted("createIn", [{ item: folder, piece }]);
      if (!writable.allowed) return writable;
      for (const id of piece.selfAndAncestors(folder.id)) enclosingIds.add(id);
    }
    const enclosing = items.find(({ id }) => enclosingIds.has(id));
    if (enclosing) return refusal(text.abilities.intoItself(text.abilities.which([enclosing], 1)));

    const refused = entries.filter(({ item, piece }) => !piece.holds(piece.permitToMove(item.id, folder.id), item.id));
    return refused.length === 0 ? ALLOWED : refusal(text.abilities.changesKeepers(which(refused, entries)));
  });
}

export function canManage(pieces: Pieces, group: string): Verdict {
  const piece = pieces.pieceFor(group);
  if (!piece) return unknown(pieces);
  return piece.holds("manage", group, "Group") ? ALLOWED : refusal(text.abilities.onlyGroupOwner);
}

interface Entry {
  item: Target;
  piece: Piece;
}

function withPieces(pieces: Pieces, items: readonly Target[], decide: (entries: Entry[]) => Verdict): Verdict {
  const entries: Entry[] = [];
  for (const item of items) {
    const piece = pieces.pieceFor(item.id);
    if (!piece) return unknown(pieces);
    entries.push({ item, piece });
  }
  return entries.length > 0 ? decide(entries) : refusal(text.abilities.nothingChosen);
}

function permitted(action: Action, entries: Entry[]): Verdict {
  const refused = entries.filter(({ item, piece }) => !piece.holds(PERMITS[action], item.id));
  if (refused.length === 0) return ALLOWED;
  const [cannot, needs] = text.abilities.actions[action];
  const [cause, ...others] = new Set(refused.map((entry) => causeOf(action, entry)));
  const why = cause && others.length === 0 ? cause : needs;
  const reason = `${cannot(which(refused, entries))} ${why}`;
  return { allowed: false, reason, brief: refused.length === entries.length ? why : undefined };
}

/** Finds a specific cause for a refusal. It only affects the wording: the engine has already refused. */
function causeOf(action: Action, { item, piece }: Entry): string | undefined {
  const { gone, trashed, home } = text.abilities.because;
  if (piece.holds("read", item.id) === undefined) return gone;
  if (action === "restore" || action === "purge") return undefined;
  if (piece.holds("isInTrash", item.id)) return trashed;
  const changesIt = ["rename", "trash", "move", "transfer"].includes(action);
  return changesIt && piece.holds("isHome", item.id) ? home : undefined;
}

function which(refused: Entry[], all: Entry[]): string {
  return text.abilities.which(
    refused.map(({ item }) => item),
    all.length,
  );
}

function unknown(pieces: Pieces): Verdict {
  return refusal(pieces.hasFailed ? text.abilities.failed : text.abilities.loading);
}

function refusal(reason: string): Verdict {
  return { allowed: false, reason };
}
