import { useQuery } from "@tanstack/react-query";
import { type ReactNode, useEffect, useState } from "react";
import { useParams } from "wouter";

import { itemQuery, keys, refresh } from "../../api/index.ts";
import { useWatchMissing } from "../../abilities/index.ts";
import * as text from "../../text/index.ts";
import { ErrorState, LoadingState, useTitle } from "../../ui/index.ts";
import { Editing } from "./Editing.tsx";
import { launchQuery } from "./launch.ts";
import { Layout } from "./Layout.tsx";
import { Unavailable } from "./Unavailable.tsx";

export default function EditorPage(): ReactNode {
  const { id } = useParams<{ id: string }>();
  // Refetches items on leaving: saves have changed the file, and its lock is about to be released.
  useEffect(() => () => void refresh(keys.items), []);
  return <Launcher key={id} id={id} />;
}

function Launcher({ id }: { id: string }): ReactNode {
  const [attempt, setAttempt] = useState(0);
  const item = useQuery(itemQuery(id));
  const launch = useQuery(launchQuery(id, attempt));
  useTitle(item.data?.name);
  useWatchMissing(id, item.error);

  function retry(): void {
    setAttempt(attempt + 1);
    void item.refetch();
  }

  if (item.data && typeof launch.data === "object") {
    return <Editing key={attempt} item={item.data} itemError={item.error} launch={launch.data} onReopen={retry} />;
  }
  const error = item.error ?? launch.error;
  return (
    <Layout item={item.error ? undefined : item.data}>
      {error ? (
        <ErrorState title={text.editor.couldNotOpen} error={error} onRetry={retry} />
      ) : typeof launch.data === "string" && item.data ? (
        <Unavailable item={item.data} cause={launch.data} onRetry={retry} />
      ) : (
        <LoadingState />
      )}
    </Layout>
  );
}
