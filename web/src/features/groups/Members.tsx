import { useQuery } from "@tanstack/react-query";
import { FolderKey, UserRoundMinus, UserRoundPlus } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "react-aria-components";

import { api, body, type Entity, itemQuery, type Schemas, useSignedInMe } from "../../api/index.ts";
import { urls } from "../../app/urls.ts";
import * as text from "../../text/index.ts";
import { Badge, Button, IconButton, openDialog, toast } from "../../ui/index.ts";
import { useAbilities, type Verdict } from "../abilities/index.ts";
import { RevokeDialog } from "../sharing/consequences/RevokeDialog.tsx";
import { EntityRow } from "../sharing/EntityRow.tsx";
import { ShareDialog } from "../sharing/index.ts";
import { isGroup, useMyEntity } from "../sharing/names.ts";
import { sharesQuery } from "../sharing/shares.ts";
import { useFocusOnRemoval } from "../sharing/useFocusOnRemoval.ts";
import { AddMemberDialog } from "./AddMemberDialog.tsx";
import styles from "./Groups.module.css";
import type { GroupDetails } from "./queries.ts";

const words = text.groups.members;

/** `verdict` is whether the user may change them. */
export function Members({ group, verdict }: { group: GroupDetails; verdict: Verdict }): ReactNode {
  const me = useMyEntity();
  const { groups } = useSignedInMe();
  const heading = useFocusOnRemoval(group.members.length);
  const { home, mayShare, levelOf } = useHome(group);

  return (
    <section className={styles.section}>
      <div className={styles.buttons}>
        <h2 ref={heading} tabIndex={-1}>
          {words.title}
        </h2>
        {home && (
          <Button
            icon={FolderKey}
            verdict={mayShare}
            onPress={() => void openDialog((close) => <ShareDialog item={home} onClose={close} />)}
          >
            {text.groups.folderAccess}
          </Button>
        )}
        <Button
          variant="primary"
          icon={UserRoundPlus}
          verdict={verdict}
          onPress={() => void openDialog((close) => <AddMemberDialog group={group} onClose={close} />)}
        >
          {words.add}
        </Button>
      </div>
      <ul aria-label={words.title} className={styles.members}>
        {group.members.map((member) => {
          const { entity, name } = member;
          const level = levelOf(entity);
          const alsoMine = groups.find(({ id }) => `group:${id}` === entity);
          return (
            <EntityRow
              key={entity}
              entity={entity}
              name={entity === me ? text.sharing.yourself(name) : name}
              heading={alsoMine && <Link href={urls.group(alsoMine.id)}>{name}</Link>}
              controls={
                entity === group.owner ? (
                  <Badge>{words.owner}</Badge>
                ) : (
                  <IconButton
                    icon={UserRoundMinus}
                    label={words.remove(name)}
                    verdict={verdict}
                    onPress={() => void remove(group, member)}
                  />
                )
              }
            >
              {isGroup(entity) && <p>{words.nested}</p>}
              {level && <p>{words.onFolder(level)}</p>}
            </EntityRow>
          );
        })}
      </ul>
      {group.members.length === 1 && <p className={styles.hint}>{words.alone}</p>}
    </section>
  );
}

/** The group's folder, and for its admins the level that each member has on it. */
function useHome(group: GroupDetails) {
  const id = group.home ?? "";
  const { data: item } = useQuery({ ...itemQuery(id), enabled: id !== "" });
  const homes = item ? [item] : [];
  const mayShare = useAbilities(homes).can("share", homes);
  const { data: list } = useQuery({ ...sharesQuery(id), enabled: mayShare.allowed });
  const levelOf = (entity: Entity) =>
    list && mayShare.allowed ? (list.shares.find((it) => it.entity === entity)?.level ?? "hidden") : undefined;
  return { home: item, mayShare, levelOf };
}

async function remove(group: GroupDetails, { entity, name }: Schemas["Named"]): Promise<void> {
  const send = (revoke: boolean, preview: boolean) =>
    api.DELETE("/api/groups/{id}/members/{entity}", {
      params: { path: { id: group.id, entity }, query: { revoke, preview } },
    });
  const isRemoved = await openDialog<true>((close) => (
    <RevokeDialog
      title={words.removeTitle(name, group.name)}
      message={words.removeMessage}
      option={words.revoke}
      optionMeans={words.revokeMeans}
      action={words.removeAction}
      unchanged={words.folderUnchanged}
      preview={(revoke) => body(send(revoke, true))}
      apply={(revoke) => send(revoke, false)}
      onClose={close}
    />
  ));
  if (isRemoved) toast(words.removed(name, group.name));
}
