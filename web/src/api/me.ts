import { createContext, use } from "react";

import type { Me } from "./types.ts";

/** The app is mounted afresh whenever this becomes another user. */
export const MeContext = createContext<Me | null>(null);

/** Who is signed in, or null for a visitor who has come by a link. */
export function useMe(): Me | null {
  return use(MeContext);
}

/** The same, on a page that visitors never reach. */
export function useSignedInMe(): Me {
  const me = useMe();
  if (!me) throw new Error("this page is only for those who are signed in");
  return me;
}
