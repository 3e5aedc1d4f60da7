import { lazy } from "react";

export const SignIn = lazy(() => import("./SignIn.tsx"));
export const SignUp = lazy(() => import("./SignUp.tsx"));
