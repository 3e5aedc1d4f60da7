import { api } from "../api/index.ts";
import { tellOtherTabs } from "../api/session.ts";

/**
 * Signs out and loads a new page, so that none of the user's data stays in memory. It goes to `fallback` unless
 * the server names Kratos's sign-out page.
 */
export async function signOut(fallback: string): Promise<void> {
  const { response } = await api.POST("/api/auth/logout");
  tellOtherTabs();
  const destination = response.headers.get("Location") ?? fallback;
  const isHere = new URL(destination, location.href).href === location.href;
  if (isHere) location.reload();
  else location.assign(destination);
}
