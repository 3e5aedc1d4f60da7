import { Trash2 } from "lucide-react";
import type { ReactNode } from "react";

import { useSignedInMe } from "../../../api/index.ts";
import { type ListSource, useListing } from "../../../items/listing.ts";
import * as text from "../../../text/index.ts";
import { EmptyState } from "../../../ui/index.ts";
import { Browser } from "../list/Browser.tsx";
import { LocationBar } from "../location/LocationBar.tsx";

const TRASH: ListSource = { kind: "trash" };

export function TrashPage(): ReactNode {
  const listing = useListing(TRASH);
  const { trashNote, strandedNote, emptyTrash } = text.browser;
  const retention = useSignedInMe().trash_retention_seconds;
  const hasStranded = listing.items?.some((item) => item.trashed_at == null);
  return (
    <>
      <LocationBar title={text.shell.trash} />
      <Browser
        title={text.shell.trash}
        source={TRASH}
        listing={listing}
        note={hasStranded ? `${trashNote(retention)} ${strandedNote}` : trashNote(retention)}
        empty={<EmptyState icon={Trash2} title={emptyTrash.title} message={emptyTrash.message(retention)} />}
      />
    </>
  );
}
