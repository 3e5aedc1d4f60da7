import { FolderKey, UserRoundMinus, UserRoundPlus } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "react-aria-components";

import { api, body, type Entity, useSignedInMe } from "../../api/index.ts";
import { levelsIn } from "../../access/review/outcome.ts";
import { RevokeDialog } from "../../access/review/RevokeDialog.tsx";
import type { Preview } from "../../access/shares.ts";
import { EntityRow } from "../../entities/EntityRow.tsx";
import { isGroup, useNames } from "../../entities/names.ts";
import { urls } from "../../navigation/urls.ts";
import * as text from "../../text/index.ts";
import { Badge, Button, IconButton, openDialog, toast, type Verdict } from "../../ui/index.ts";
import { useFocusOnRemoval } from "../../ui/useFocusOnRemoval.ts";
import { ShareDialog } from "../sharing/index.ts";
import { AddMemberDialog } from "./AddMemberDialog.tsx";
import type { GroupDetails } from "./queries.ts";
import { useHome } from "./useHome.ts";
import styles from "./Groups.module.css";

const words = text.groups.members;

/** A group's members. `verdict` is whether the user may add and remove them. */
export function Members({ group, verdict }: { group: GroupDetails; verdict: Verdict }): ReactNode {
  const names = useNames({
    names: Object.fromEntries(group.members.map(({ entity, name }) => [entity, name])),
    emails: group.emails,
  });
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
        {group.members.map(({ entity }) => {
          const name = names.of(entity);
          const row = names.row(entity);
          const level = levelOf(entity);
          const alsoMine = groups.find(({ id }) => `group:${id}` === entity);
          return (
            <EntityRow
              key={entity}
              {...row}
              heading={alsoMine ? <Link href={urls.group(alsoMine.id)}>{row.heading}</Link> : row.heading}
              controls={
                entity === group.owner ? (
                  <Badge>{words.owner}</Badge>
                ) : (
                  <IconButton
                    icon={UserRoundMinus}
                    label={words.remove(name)}
                    verdict={verdict}
                    onPress={() => void remove(group, entity, name)}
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

async function remove(group: GroupDetails, entity: Entity, name: string): Promise<void> {
  const send = (revoke: boolean, preview: boolean) =>
    api.DELETE("/api/groups/{id}/members/{entity}", {
      params: { path: { id: group.id, entity }, query: { revoke, preview } },
    });
  const apply = async (revoke: boolean, shown: Preview | undefined) => {
    await send(revoke, false);
    const keepsSome = shown && levelsIn(shown).some((it) => it.entity === entity && it.after !== "hidden");
    toast(keepsSome ? words.removedButKeeps(name, group.name) : words.removed(name, group.name));
  };
  await openDialog<true>((close) => (
    <RevokeDialog
      title={words.removeTitle(name, group.name)}
      message={words.removeMessage}
      option={words.revoke}
      optionMeans={words.revokeMeans}
      action={words.removeAction}
      preview={(revoke) => body(send(revoke, true))}
      apply={apply}
      onClose={close}
    />
  ));
}
