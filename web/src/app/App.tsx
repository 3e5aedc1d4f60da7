import { QueryClientProvider, useQuery } from "@tanstack/react-query";
import { type ReactNode, Suspense, useEffect } from "react";
import { RouterProvider } from "react-aria-components";
import { useLocation } from "wouter";

import { hasStatus } from "../api/errors.ts";
import { MeContext } from "../api/me.ts";
import { queryClient } from "../api/queries.ts";
import { meQuery } from "../api/session.ts";
import { useWatchChanges } from "../abilities/index.ts";
import { KratosSignIn } from "../features/auth/pages.ts";
import { Suspension } from "../features/auth/Suspension.tsx";
import { DropHint } from "../features/browser/drag/DropHint.tsx";
import { Uploads } from "../features/uploads/index.ts";
import { noteSentTo } from "../identity/kratos.ts";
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
  useEffect(() => {
    if (me) noteSentTo(null);
  }, [me]);
  if (hasStatus(error, 401) && error.needsSecondFactor) {
    return (
      <Suspense>
        <KratosSignIn step="secondFactor" />
      </Suspense>
    );
  }
  if (me === undefined) {
    return <main>{error ? <ErrorState level={1} error={error} onRetry={refetch} /> : <LoadingState isPage />}</main>;
  }
  return (
    <MeContext key={me?.id} value={me}>
      <Pages />
    </MeContext>
  );
}

function Pages(): ReactNode {
  const [path] = useLocation();
  useWatchChanges();
  return (
    <>
      <Routes />
      <Uploads />
      <DropHint />
      <Dialogs page={path} />
      <Suspension />
    </>
  );
}
