import { api } from "../api/index.ts";
import { tellOtherTabs } from "../api/session.ts";

/** Loads a page anew, so that nothing of this user's stays in memory. Kratos names a page of its own. */
export async function signOut(fallback: string): Promise<void> {
  const { response } = await api.POST("/api/auth/logout");
  tellOtherTabs();
  const destination = response.headers.get("Location") ?? fallback;
  const isHere = new URL(destination, location.href).href === location.href;
  if (isHere) location.reload();
  else location.assign(destination);
}
