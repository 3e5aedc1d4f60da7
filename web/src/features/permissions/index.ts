import { lazy } from "react";

export const PermissionsPage = lazy(() => import("./PermissionsPage.tsx"));
