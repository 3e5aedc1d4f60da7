import { useQuery } from "@tanstack/react-query";
import { ChevronLeft, ChevronRight, X } from "lucide-react";
import { type ReactNode, useEffect, useMemo, useRef } from "react";
import { Redirect, useParams } from "wouter";

import { isUnavailable, type Item, itemQuery } from "../../api/index.ts";
import { useAbilities, useWatchMissing } from "../../abilities/index.ts";
import { previewUrl } from "../../items/content.ts";
import { DetailsButton, DetailsPanel, showDetails } from "../../items/details/index.tsx";
import { isOfficeFile } from "../../items/officeFormats.ts";
import { useOpen } from "../../items/useOpen.ts";
import { urls } from "../../navigation/urls.ts";
import * as text from "../../text/index.ts";
import {
  ErrorState,
  IconButton,
  LoadingState,
  repeatable,
  useIsPhone,
  useTitle,
  type Verdict,
} from "../../ui/index.ts";
import { ActionBar } from "../browser/actions/ActionBar.tsx";
import { bindActions } from "../browser/actions/bind.ts";
import { usePageKeys, useShortcuts } from "../browser/actions/shortcuts.ts";
import { ACTIONS } from "../browser/actions/table.ts";
import { useActionContext } from "../browser/actions/useActionContext.ts";
import { LocationBar } from "../browser/location/LocationBar.tsx";
import pageStyles from "../browser/Page.module.css";
import { Unavailable } from "../browser/Unavailable.tsx";
import { useNeighbours } from "./useNeighbours.ts";
import { Viewer } from "./Viewer.tsx";
import styles from "./preview.module.css";

const words = text.preview;

/** `/files/ID` */
export function FilePage(): ReactNode {
  const { id = "" } = useParams();
  const { data: file, error, refetch } = useQuery(itemQuery(id));
  useWatchMissing(id, error);
  const content = (): ReactNode => {
    if (isUnavailable(error)) return <Unavailable title={text.browser.unavailable.file} />;
    if (!file) return error ? <ErrorState level={1} error={error} onRetry={refetch} /> : <LoadingState isPage />;
    // An office file reached by a link opens in the editor. Stepping through previews sets `history.state`.
    if (isOfficeFile(file) && history.state === null) return <Redirect replace to={urls.edit(id)} />;
    return file.kind === "file" ? <Preview file={file} /> : <Redirect replace to={urls.folder(id)} />;
  };
  return (
    <>
      <LocationBar item={id} />
      {content()}
    </>
  );
}

function Preview({ file }: { file: Item }): ReactNode {
  const isPhone = useIsPhone();
  const { previous, next, close } = useNeighbours(file);
  const heading = useRef<HTMLHeadingElement>(null);
  const recoverFocus = (): void => void requestAnimationFrame(() => focusIfLost(heading.current));
  useEffect(() => focusIfLost(heading.current), [file.id]);
  useTitle(file.name);

  const items = useMemo(() => [file], [file]);
  const context = useActionContext({
    abilities: useAbilities(items),
    current: file,
    open: useOpen(undefined),
    reveal: recoverFocus,
    showDetails: (subject) => showDetails(subject, isPhone),
    onSettled: recoverFocus,
  });
  const actions = bindActions(ACTIONS, items, context);
  useShortcuts(context.abilities.isReady, () => actions);
  usePageKeys((keys, target) => {
    const arrows = target.closest("audio, video, [role=toolbar]") ? {} : { ArrowLeft: previous, ArrowRight: next };
    const action = Object.entries({ ...arrows, Escape: close }).find(([key]) => key === keys)?.[1];
    action?.();
    return action !== undefined;
  });

  const step = (go: (() => void) | undefined, reason: string) => {
    const verdict: Verdict = go ? { allowed: true } : { allowed: false, reason };
    return { ...repeatable, verdict, onPress: go };
  };
  return (
    <div className={pageStyles.page}>
      <div className={pageStyles.main}>
        <div className={styles.toolbar}>
          {close && <IconButton icon={X} label={words.close} onPress={close} />}
          <div className={pageStyles.title}>
            <h1 ref={heading} tabIndex={-1}>
              {file.name}
            </h1>
          </div>
          {(previous ?? next) && (
            <div className={styles.steps}>
              <IconButton icon={ChevronLeft} label={words.previous} {...step(previous, words.isFirst)} />
              <IconButton icon={ChevronRight} label={words.next} {...step(next, words.isLast)} />
            </div>
          )}
          <div className={pageStyles.buttons}>
            <ActionBar actions={actions} />
            <DetailsButton />
          </div>
        </div>
        <div className={styles.stage}>
          <Viewer key={previewUrl(file)} file={file} />
        </div>
      </div>
      <DetailsPanel items={items} onClosed={recoverFocus} />
    </div>
  );
}

function focusIfLost(element: HTMLElement | null): void {
  if (document.activeElement === document.body) element?.focus();
}
