import { type MouseEvent, type ReactNode, useMemo, useState } from "react";

import { describeError, type Item } from "../../../api/index.ts";
import { useAbilities } from "../../../abilities/index.ts";
import { DetailsPanel, showDetails } from "../../../items/details/index.tsx";
import { type Listing, type ListSource, urlOf } from "../../../items/listing.ts";
import { usePreferences } from "../../../items/preferences.ts";
import { useOpen } from "../../../items/useOpen.ts";
import { Slot } from "../../../navigation/slots.tsx";
import * as text from "../../../text/index.ts";
import { Button, ErrorState, Notice, Skeleton, useIsPhone, useTitle } from "../../../ui/index.ts";
import { useEditorStatus } from "../../editor/index.ts";
import { type ActionSections, bindActions } from "../actions/bind.ts";
import { NewButton } from "../actions/NewButton.tsx";
import { useShortcuts } from "../actions/shortcuts.ts";
import { ACTIONS, CREATIONS } from "../actions/table.ts";
import { useActionContext } from "../actions/useActionContext.ts";
import { useDrops } from "../drag/useDropTarget.ts";
import { ContextMenu } from "./ContextMenu.tsx";
import { ItemGrid } from "./ItemGrid.tsx";
import { type Point, type Rows, RowsContext } from "./Row.tsx";
import { Columns } from "./Sorting.tsx";
import { Toolbar } from "./Toolbar.tsx";
import { useListFocus } from "./useListFocus.ts";
import { useSelection } from "./useSelection.ts";
import styles from "../Page.module.css";

interface Props {
  title: string;
  source: ListSource;
  listing: Listing;
  /** The folder that is listed, if it is one. */
  folder?: Item;
  /** Shown in place of a list with nothing in it. */
  empty: ReactNode;
  /** Shown above a list with something in it. */
  note?: string;
}

interface Menu {
  at: Point;
  /** The id of the row that the menu is for. Undefined for the menu of the list's background. */
  row?: string;
}

/** A list of items with its toolbar, menus and details panel. Give it a `key` that changes with `source`. */
export function Browser({ title, source, listing, folder, empty, note }: Props): ReactNode {
  const { items, error, retry } = listing;
  const isTrash = source.kind === "trash";
  const isPhone = useIsPhone();
  const { view } = usePreferences();
  const selection = useSelection(listing);
  const selected = selection.items;
  const { rowFocus, heading, reveal, recover } = useListFocus(items, selected.length > 0);
  const [menu, setMenu] = useState<Menu>();
  const open = useOpen(source);
  useTitle(title);
  useEditorStatus();

  const here = useMemo(() => (folder ? [folder] : []), [folder]);
  const abilities = useAbilities(useMemo(() => [...here, ...(items ?? [])], [here, items]));
  const dropProps = useDrops(folder && { id: folder.id, name: title }, abilities);
  const context = useActionContext({
    abilities,
    current: folder,
    open,
    reveal,
    showDetails(subject) {
      // Selects the items, because the panel shows the selection, or the folder if nothing is selected.
      if (!isPhone) selection.set(new Set(subject.map(({ id }) => id)));
      showDetails(subject, isPhone);
    },
    onSettled: recover,
  });
  const creations = bindActions(CREATIONS, here, context);
  const forFolder = bindActions(ACTIONS, here, context);
  const blockedReason = selection.isComplete ? undefined : text.browser.selecting;
  const forSelection = bindActions(ACTIONS, selected, context, blockedReason);
  const itemAt = (row: string | null | undefined): readonly Item[] => items?.filter(({ id }) => id === row) ?? [];
  const actionsFor = (subject: readonly Item[]): ActionSections =>
    subject === selected ? forSelection : bindActions(ACTIONS, subject, context);
  useShortcuts(abilities.isReady, (target): ActionSections => {
    // With nothing selected, shortcuts act on the row with the focus ring, if it is in view.
    const row = target.closest("[role=row][data-focus-visible-within]");
    const focused = itemAt(row && isInView(row) ? row.getAttribute("data-key") : undefined);
    return [...creations, ...actionsFor(selected.length > 0 ? selected : focused)];
  });

  const clear = (): void => selection.set(new Set());
  const rows: Rows = {
    abilities,
    showsLocation: source.kind === "search" || source.kind === "trash",
    selectForAction(item) {
      if (selected.includes(item)) return selected;
      selection.set(new Set([item.id]));
      return [item];
    },
    showMenu(item, at) {
      if (!selected.includes(item)) clear();
      setMenu({ at, row: item.id });
    },
  };
  const onBackground = (event: MouseEvent): void => {
    const { target, currentTarget } = event;
    if (!(target instanceof Element) || !currentTarget.contains(target)) return;
    if (target.closest("[role=row], button, label")) return;
    clear();
    if (event.type !== "contextmenu" || !folder) return;
    event.preventDefault();
    setMenu({ at: { x: event.clientX, y: event.clientY } });
  };
  // The menu keeps to its own row if the selection moves away, as it does when a slow copy or restore ends.
  const menuSubject = selected.some(({ id }) => id === menu?.row) ? selected : itemAt(menu?.row);
  const menuActions = menu?.row ? actionsFor(menuSubject) : creations;
  if (menu && menuActions.length === 0) setMenu(undefined);

  return (
    <div className={styles.page}>
      {folder && (
        <Slot name="action">
          <NewButton folder={folder} actions={creations} />
        </Slot>
      )}
      <div className={styles.main}>
        <Toolbar {...{ title, heading, selection, forSelection, forFolder, isTrash }} onClear={clear} />
        <div {...dropProps} className={styles.contents} onClick={onBackground} onContextMenu={onBackground}>
          {!items && (error ? <ErrorState title={text.browser.notLoaded} error={error} onRetry={retry} /> : <Skeleton />)}
          {items && error && (
            <Notice tone="warning">
              <div className={styles.stale}>
                {text.browser.notFresh(describeError(error))}
                <Button size="small" onPress={retry}>
                  {text.common.retry}
                </Button>
              </div>
            </Notice>
          )}
          {items?.length === 0 && empty}
          {items && items.length > 0 && (
            <RowsContext value={rows}>
              {note && <p className={styles.note}>{note}</p>}
              {view === "list" && !isPhone && (
                <Columns selection={selection} count={items.length} isTrash={isTrash} />
              )}
              <ItemGrid
                {...{ listing, selection, rowFocus }}
                label={text.browser.contents(title)}
                listUrl={urlOf(source)}
                onOpen={open}
              />
            </RowsContext>
          )}
        </div>
      </div>
      <DetailsPanel items={selected.length > 0 ? selected : here} onClosed={recover} />
      {menu && (
        <ContextMenu
          label={menu.row ? text.actions.menu(menuSubject) : text.actions.new}
          at={menu.at}
          actions={menuActions}
          onClose={() => setMenu(undefined)}
        />
      )}
    </div>
  );
}

function isInView(row: Element): boolean {
  const view = row.closest("[role=grid]")?.getBoundingClientRect();
  const { top, bottom } = row.getBoundingClientRect();
  return view !== undefined && bottom > view.top && top < view.bottom;
}
