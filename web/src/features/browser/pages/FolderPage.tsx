import { useQuery } from "@tanstack/react-query";
import { FolderOpen } from "lucide-react";
import { type ReactNode, useMemo } from "react";
import { Redirect, useParams } from "wouter";

import { isUnavailable, itemQuery, useMe } from "../../../api/index.ts";
import { useAbilities } from "../../../abilities/index.ts";
import { type ListSource, useListing } from "../../../items/listing.ts";
import { displayName, type FolderRef } from "../../../items/names.ts";
import { urls } from "../../../navigation/urls.ts";
import * as text from "../../../text/index.ts";
import { EmptyState, ErrorState, LoadingState } from "../../../ui/index.ts";
import { Browser } from "../list/Browser.tsx";
import { LocationBar } from "../location/LocationBar.tsx";
import { Unavailable } from "../Unavailable.tsx";

/** `/folders/ID`, and `/` for the user's home. */
export function FolderPage(): ReactNode {
  const me = useMe();
  const { id = me?.home ?? "" } = useParams();
  return (
    <>
      <LocationBar item={id} />
      <Folder key={id} id={id} />
    </>
  );
}

function Folder({ id }: { id: string }): ReactNode {
  const me = useMe();
  const source: ListSource = { kind: "folder", id };
  const { data: folder, error, refetch } = useQuery(itemQuery(id));
  const listing = useListing(source);

  if (folder?.kind === "file") return <Redirect replace to={urls.file(id)} />;
  if (isUnavailable(error) || (folder && isUnavailable(listing.error))) {
    return <Unavailable title={text.browser.unavailable.folder} />;
  }
  if (!folder) return error ? <ErrorState level={1} error={error} onRetry={refetch} /> : <LoadingState isPage />;
  return <Browser {...{ source, listing, folder }} title={displayName(folder, me)} empty={<Empty folder={folder} />} />;
}

function Empty({ folder }: { folder: FolderRef }): ReactNode {
  const here = useMemo(() => [folder], [folder]);
  const { allowed } = useAbilities(here).can("createIn", here);
  const { title, writable } = text.browser.emptyFolder;
  return <EmptyState icon={FolderOpen} title={title} message={allowed ? writable : undefined} />;
}
