import { QueryClientProvider, useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { RouterProvider } from "react-aria-components";
import { useLocation } from "wouter";

import { MeContext } from "../api/me.ts";
import { queryClient } from "../api/queries.ts";
import { meQuery } from "../api/session.ts";
import { useFollowChanges } from "../features/abilities/index.ts";
import { DropHint } from "../features/browser/drag/DropHint.tsx";
import { Uploads } from "../features/uploads/index.ts";
import { Dialogs } from "../ui/dialogs.tsx";
import { ErrorState, LoadingState } from "../ui/index.ts";
import { Routes } from "./Routes.tsx";

export function App(): ReactNode {
  const [, navigate] = useLocation();
  return (
    <QueryClientProvider client={queryClient}>
      <RouterProvider navigate={(to) => navigate(to)}>
        <Session />
      </RouterProvider>
    </QueryClientProvider>
  );
}

function Session(): ReactNode {
  const { data: me, error, refetch } = useQuery(meQuery);
  if (me === undefined) {
    return <main>{error ? <ErrorState level={1} error={error} onRetry={refetch} /> : <LoadingState />}</main>;
  }
  return (
    <MeContext key={me?.id} value={me}>
      <Pages />
    </MeContext>
  );
}

function Pages(): ReactNode {
  const [path] = useLocation();
  useFollowChanges();
  return (
    <>
      <Routes />
      <Uploads />
      <DropHint />
      <Dialogs page={path} />
    </>
  );
}
