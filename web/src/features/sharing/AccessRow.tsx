import { CalendarClock, Trash2 } from "lucide-react";
import type { ReactNode } from "react";

import { describeError, type Level } from "../../api/index.ts";
import { givingLevels, inheritedLevel, isBelow } from "../../access/levels.ts";
import { LevelSelect } from "../../access/LevelSelect.tsx";
import type { ShareContext } from "../../access/review/ask.tsx";
import { type Access, refreshAccess } from "../../access/shares.ts";
import { EntityRow } from "../../entities/EntityRow.tsx";
import { ANONYMOUS, type Names } from "../../entities/names.ts";
import * as text from "../../text/index.ts";
import { IconButton, Notice, Spinner, useReportedMutation, type Verdict } from "../../ui/index.ts";
import { askExpiry } from "./ExpiryDialog.tsx";
import { proposeAdoption, proposeLevel, proposeRemoval } from "./proposeShare.ts";
import { isKeeper, Reasons, Warnings } from "./Reasons.tsx";
import { dropsExpiry } from "./temporary.ts";
import styles from "./ShareList.module.css";

interface Props extends Pick<ShareContext, "item" | "mine"> {
  access: Access;
  names: Names;
}

interface Task {
  run: () => Promise<unknown>;
  /** The level that the task sets, if any. */
  level?: Level;
}

export function AccessRow({ item, access, names, mine }: Props): ReactNode {
  const words = text.sharing.row;
  const { entity, explicit } = access;
  const name = names.of(entity);
  const sharing = { item, access, name, me: names.me, mine };
  const inherited = inheritedLevel(access);
  const isLink = entity === ANONYMOUS;
  const isFixed = isKeeper(item, access);
  // Someone whose grants have all lapsed or expired has no access, but nobody has hidden the item from them.
  const isUnset = access.level === "hidden" && !isLink && !hasHidingGrant(access);
  const work = useReportedMutation(() => text.sharing.change.failedFor(name), {
    mutationFn: ({ run }: Task) => run(),
    // Runs a row's changes one at a time, so that the last choice wins.
    scope: { id: `share ${item.id} ${entity}` },
    onError: () => void refreshAccess(),
  });
  // Shows the pending level while it saves, so that choosing the former level again counts as a change.
  const shown = (work.isPending ? work.variables.level : undefined) ?? (isUnset ? null : access.level);

  const remove = () => proposeRemoval(sharing);
  const setLevel = (level: Level) => {
    // Asks about the expiry if the new grant could outlast it. At or below the inherited level no grant is made.
    const mayOutlast = isBelow(inherited, level) || explicit.some((grant) => !grant.expires_at);
    if (mayOutlast && dropsExpiry(access, level)) return askExpiry(sharing, level);
    // Choosing the inherited level removes the share, since a grant of it would outlive the folder's share.
    // `hidden` is the exception and is stored, but not for the link, which is off without it.
    if (level === inherited && (level !== "hidden" || isLink)) return remove();
    return proposeLevel(sharing, level);
  };

  const controls = (
    <>
      {work.isPending && <Spinner />}
      {isFixed ? (
        <span className={styles.fixed}>{text.sharing.levels[access.level]}</span>
      ) : (
        <>
          <LevelSelect
            aria-label={words.levelOf(name)}
            isQuiet
            className={styles.level}
            levels={[...givingLevels(entity), "hidden"]}
            hiddenAs={isLink ? { name: words.linkOff, means: words.linkOffMeans } : undefined}
            value={shown}
            placeholder={text.sharing.noAccess}
            onChange={(level) => level !== shown && work.mutate({ level, run: () => setLevel(level) })}
          />
          <IconButton
            icon={CalendarClock}
            label={words.expiryOf(name)}
            verdict={refusedIf(entity === names.me, words.ownExpiry)}
            onPress={() => void askExpiry(sharing, access.level === "hidden" ? "read" : access.level)}
          />
        </>
      )}
      {(!isFixed || explicit.length > 0) && (
        <IconButton
          icon={Trash2}
          label={words.remove(name)}
          tooltip={words.removeLeaves(inherited)}
          verdict={refusedIf(
            explicit.length === 0,
            access.level === "hidden" ? words.nothingSet : words.nothingToRemove,
          )}
          onPress={() => work.mutate({ run: remove })}
        />
      )}
    </>
  );
  const notices = (
    <>
      <Warnings access={access} names={names} />
      {work.error && <Notice tone="error">{describeError(work.error)}</Notice>}
    </>
  );

  return (
    <EntityRow {...names.row(entity)} controls={controls} notices={notices}>
      <Reasons
        item={item}
        access={access}
        names={names}
        onAdopt={(issuer) => work.mutate({ run: () => proposeAdoption(sharing, issuer) })}
      />
    </EntityRow>
  );
}

function hasHidingGrant({ explicit, inherited }: Access): boolean {
  return [...explicit, ...(inherited?.grants ?? [])].some((grant) => grant.restriction && grant.cap === "hidden");
}

function refusedIf(isRefused: boolean, reason: string): Verdict {
  return isRefused ? { allowed: false, reason } : { allowed: true };
}
