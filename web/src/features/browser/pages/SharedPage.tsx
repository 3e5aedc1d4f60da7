import { Users } from "lucide-react";
import type { ReactNode } from "react";
import { useParams } from "wouter";

import { useSignedInMe } from "../../../api/index.ts";
import { type ListSource, useListing } from "../../../items/listing.ts";
import * as text from "../../../text/index.ts";
import { EmptyState } from "../../../ui/index.ts";
import { Browser } from "../list/Browser.tsx";
import { LocationBar } from "../location/LocationBar.tsx";
import { Unavailable } from "../Unavailable.tsx";

/** `/shared`, and `/shared/GROUP`. */
export function SharedPage(): ReactNode {
  const { id } = useParams();
  const group = useSignedInMe().groups.find((it) => it.id === id);
  const { unavailable } = text.browser;
  const title = group ? text.shell.sharedWithGroup(group.name) : text.shell.sharedWithMe;
  const isGone = id !== undefined && !group;
  return (
    <>
      <LocationBar title={isGone ? undefined : title} />
      {isGone ? (
        <Unavailable title={unavailable.group} message={unavailable.groupMessage} />
      ) : (
        <Shared key={id} title={title} group={id} />
      )}
    </>
  );
}

function Shared({ title, group }: { title: string; group?: string }): ReactNode {
  const source: ListSource = { kind: "shared", group };
  const listing = useListing(source);
  const words = group ? text.browser.emptySharedWithGroup : text.browser.emptyShared;
  return <Browser {...{ title, source, listing }} empty={<EmptyState icon={Users} {...words} />} />;
}
