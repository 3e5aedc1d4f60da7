import { api, queryClient } from "../../api/index.ts";
import { meQuery } from "../../api/session.ts";

/** After the server has set the cookie. */
export async function enter(): Promise<void> {
  await queryClient.cancelQueries(meQuery);
  await queryClient.query({ ...meQuery, staleTime: 0 });
}

/** Loads a page anew, so that nothing of this user's stays in memory. Kratos names a page of its own. */
export async function signOut(fallback: string): Promise<void> {
  const { response } = await api.POST("/api/auth/logout");
  const destination = response.headers.get("Location") ?? fallback;
  const isHere = new URL(destination, location.href).href === location.href;
  if (isHere) location.reload();
  else location.assign(destination);
}
