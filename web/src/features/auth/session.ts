import { api, queryClient } from "../../api/index.ts";
import { meQuery } from "../../api/session.ts";

/** After the server has set the cookie. */
export async function enter(): Promise<void> {
  await queryClient.cancelQueries(meQuery);
  await queryClient.query({ ...meQuery, staleTime: 0 });
}

/** Loads the page anew, so that nothing of this user's stays in its memory. */
export async function signOut(destination: string): Promise<void> {
  await api.POST("/api/auth/logout");
  const isHere = new URL(destination, location.href).href === location.href;
  if (isHere) location.reload();
  else location.assign(destination);
}
