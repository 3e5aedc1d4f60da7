import { lazy } from "react";

export const GroupsPage = lazy(() => import("./GroupsPage.tsx"));
export const GroupPage = lazy(() => import("./GroupPage.tsx"));

export { useOfferNotices } from "./useOfferNotices.ts";
