import { Trash2 } from "lucide-react";
import type { ReactNode } from "react";

import * as text from "../../text/index.ts";
import { EmptyState } from "../../ui/index.ts";
import { Browser } from "../browser/list/Browser.tsx";
import { type Source, useListing } from "../browser/listing.ts";
import { LocationBar } from "../search/LocationBar.tsx";

const TRASH: Source = { kind: "trash" };

export function TrashPage(): ReactNode {
  const listing = useListing(TRASH);
  return (
    <>
      <LocationBar title={text.shell.trash} />
      <Browser
        title={text.shell.trash}
        source={TRASH}
        listing={listing}
        note={text.browser.trashNote}
        empty={<EmptyState icon={Trash2} {...text.browser.emptyTrash} />}
      />
    </>
  );
}
