import { lazy } from "react";

import { site } from "../../ui/site.ts";

export const SignIn = lazy(() => (site.kratos ? import("./KratosSignIn.tsx") : import("./SignIn.tsx")));
export const SignUp = lazy(() => import("./SignUp.tsx"));
export const KratosSignIn = lazy(() => import("./KratosSignIn.tsx"));
export const DeadLink = lazy(() => import("./DeadLink.tsx"));
