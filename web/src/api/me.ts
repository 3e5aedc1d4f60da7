import { createContext, use } from "react";

import type { Me } from "./types.ts";

/** The signed-in user. The app is remounted whenever this becomes another user. */
export const MeContext = createContext<Me | null>(null);

/** Who is signed in, or null for a visitor who has come by a link. */
export function useMe(): Me | null {
  return use(MeContext);
}

/** Who is signed in, for pages that visitors never reach. Throws for a visitor. */
export function useSignedInMe(): Me {
  const me = useMe();
  if (!me) throw new Error("this page is only for those who are signed in");
  return me;
}
