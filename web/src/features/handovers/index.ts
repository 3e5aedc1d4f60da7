import { lazy } from "react";

export const HandoversPage = lazy(() => import("./HandoversPage.tsx"));
export { useHandoverNotices, useWaiting } from "./waiting.ts";
