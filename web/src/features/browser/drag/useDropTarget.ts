import { type DOMAttributes, type DragEvent, useId, useMemo } from "react";
import { useLocation } from "wouter";

import { type Abilities, useAbilities } from "../../../abilities/index.ts";
import type { FolderRef } from "../../../items/names.ts";
import { useStore } from "../../../lib/store.ts";
import * as text from "../../../text/index.ts";
import { toastError, type Verdict } from "../../../ui/index.ts";
import { uploadDropped } from "../../uploads/index.ts";
import { move } from "../actions/relocate.tsx";
import { trash } from "../actions/trash.ts";
import { forgetUndo } from "../actions/undo.ts";
import { dragged, dropPreview, endDrag, hasFiles } from "./state.ts";

interface DropProps extends Pick<DOMAttributes<Element>, "onDragEnter" | "onDragOver" | "onDrop"> {
  "data-drop"?: "allowed" | "refused";
}

interface Outcome {
  verdict: Verdict;
  description: string;
  perform: () => Promise<void>;
}

/** Props for an element that takes dragged items and, if it is a folder, files from outside. */
export function useDropTarget(destination: FolderRef | "trash" | undefined): DropProps {
  const { id, name = "" } = typeof destination === "object" ? destination : {};
  // Only the destination's abilities are requested. The list has already loaded those of the dragged items.
  return useDrops(destination, useAbilities(useMemo(() => (id === undefined ? [] : [{ id, name }]), [id, name])));
}

/** `useDropTarget` for a caller whose `abilities` cover `destination`. With no destination, drops are not taken. */
export function useDrops(destination: FolderRef | "trash" | undefined, abilities: Abilities): DropProps {
  const target = useId();
  const items = useStore(dragged);
  const current = useStore(dropPreview);
  const folder = destination === "trash" ? undefined : destination;
  const id = folder?.id;
  const [, navigate] = useLocation();

  const outcomeOf = (transfer: DataTransfer): Outcome | undefined => {
    const { drop } = text.browser;
    if (items.length === 0) {
      if (!folder || !hasFiles(transfer)) return undefined;
      const perform = () => uploadDropped(transfer, folder);
      return { verdict: abilities.can("createIn", [folder]), description: drop.upload(folder.name), perform };
    }
    if (destination === "trash") {
      return { verdict: abilities.can("trash", items), description: drop.trash, perform: () => trash(items, {}) };
    }
    const staysPut = items.some((item) => item.id === id) || items.every((item) => item.parent === id);
    if (!folder || staysPut) return undefined;
    const perform = () => move(items, folder, navigate);
    return { verdict: abilities.canMove(items, folder), description: drop.move(folder.name), perform };
  };

  // Consumes the event if this target has an outcome for it. Otherwise it bubbles to the enclosing target.
  const claim = (event: DragEvent): Outcome | undefined => {
    const outcome = outcomeOf(event.dataTransfer);
    if (outcome) {
      event.preventDefault();
      event.stopPropagation();
    }
    return outcome;
  };
  const onDragOver = (event: DragEvent): void => {
    const outcome = claim(event);
    if (!outcome) return;
    const { verdict, description } = outcome;
    const message = verdict.allowed ? description : verdict.reason;
    event.dataTransfer.dropEffect = verdict.allowed ? (items.length > 0 ? "move" : "copy") : "none";
    const before = dropPreview.get();
    if (before?.target !== target || before.message !== message) {
      dropPreview.set({ target, isAllowed: verdict.allowed, message });
    }
  };
  const onDrop = (event: DragEvent): void => {
    const outcome = claim(event);
    endDrag();
    if (!outcome?.verdict.allowed) return;
    forgetUndo();
    outcome.perform().catch(toastError);
  };

  const state = current?.isAllowed ? "allowed" : "refused";
  return { onDragEnter: onDragOver, onDragOver, onDrop, "data-drop": current?.target === target ? state : undefined };
}
