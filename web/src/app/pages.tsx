// The app's pages. Add a new path to the origin's `APP_PATHS` too, or it will not serve the app there.

import { type ComponentType, lazy } from "react";

import { FolderPage } from "../features/browser/pages/FolderPage.tsx";
import { SearchPage } from "../features/browser/pages/SearchPage.tsx";
import { SharedPage } from "../features/browser/pages/SharedPage.tsx";
import { TrashPage } from "../features/browser/pages/TrashPage.tsx";
import { GroupPage, GroupsPage } from "../features/groups/index.ts";
import { HandoversPage } from "../features/handovers/index.ts";
import { PermissionsPage } from "../features/permissions/index.ts";

const AdministrationPage = lazy(() => import("../features/administration/AdministrationPage.tsx"));
const EditorPage = lazy(() => import("../features/editor/EditorPage.tsx"));
const FilePage = lazy(async () => ({ default: (await import("../features/preview/FilePage.tsx")).FilePage }));

export interface Page {
  /** The page reads its parameters with wouter's `useParams`. */
  path: string;
  /** Make the component `lazy` unless most visits need it. */
  component: ComponentType;
  /** Visitors may see the page too, if the item that `:id` names is open to anyone with its link. */
  isLink?: boolean;
  /**
   * The page stays mounted when the link is turned off, since it may hold unsaved work. It tells the visitor
   * itself.
   */
  staysOpen?: boolean;
  /** The page fills the window without the shell, and renders its own `<main>`. */
  isBare?: boolean;
}

export const pages: readonly Page[] = [
  { path: "/", component: FolderPage },
  { path: "/folders/:id", component: FolderPage, isLink: true },
  { path: "/files/:id", component: FilePage, isLink: true },
  { path: "/edit/:id", component: EditorPage, isLink: true, staysOpen: true, isBare: true },
  { path: "/shared/:id?", component: SharedPage },
  { path: "/search", component: SearchPage },
  { path: "/trash", component: TrashPage },
  { path: "/groups", component: GroupsPage },
  { path: "/groups/:id", component: GroupPage },
  { path: "/permissions", component: PermissionsPage },
  { path: "/handovers", component: HandoversPage },
  { path: "/administration/:section?", component: AdministrationPage },
];
