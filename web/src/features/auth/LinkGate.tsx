import { keepPreviousData, useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";

import { api, hasStatus, keys } from "../../api/index.ts";
import { cameByLink } from "../../api/link.ts";
import { LoadingState } from "../../ui/index.ts";
import { DeadLink, SignIn } from "./pages.ts";

interface Props {
  id: string;
  /** Keeps the page mounted once it is shown, even if the link is turned off. */
  staysOpen?: boolean;
  children: ReactNode;
}

/** Shows a visitor the page of an item that is open to anyone with its link, or else the sign-in form. */
export function LinkGate({ id, staysOpen, children }: Props): ReactNode {
  const { data: isOpen, isFetched } = useQuery({
    queryKey: [...keys.item(id), "isOpen"],
    queryFn: () => isOpenToVisitors(id),
    placeholderData: keepPreviousData,
    staleTime: ({ state }): "static" | 0 => (staysOpen && state.data ? "static" : 0),
  });
  if (isOpen === false) return cameByLink ? <DeadLink /> : <SignIn isForItem />;
  // If the check failed for another reason, the page is shown: it meets the same error and reports it.
  if (isOpen || isFetched) return children;
  return (
    <main>
      <LoadingState isPage />
    </main>
  );
}

async function isOpenToVisitors(id: string): Promise<boolean> {
  const open = () => api.GET("/api/items/{id}", { params: { path: { id } } });
  try {
    await open().catch(async (error: unknown) => {
      if (!hasStatus(error, 401) || error.needsSecondFactor || cameByLink) throw error;
      // Signs out to drop an ended session's cookie, which the server refuses and scripts cannot remove.
      await api.POST("/api/auth/logout");
      await open();
    });
    return true;
  } catch (error) {
    if (hasStatus(error, 400, 401, 404)) return false;
    throw error;
  }
}
