import { useMutation } from "@tanstack/react-query";
import { CalendarClock, Trash2 } from "lucide-react";
import type { ReactNode } from "react";

import { describeError, type Level } from "../../../api/index.ts";
import * as text from "../../../text/index.ts";
import { IconButton, Notice, openDialog, Spinner, toast } from "../../../ui/index.ts";
import type { Verdict } from "../../abilities/index.ts";
import { EntityRow } from "../EntityRow.tsx";
import { expiringGrant, ExpiryDialog } from "../ExpiryDialog.tsx";
import { givingLevels } from "../levels.ts";
import { LevelSelect } from "../LevelSelect.tsx";
import type { Names } from "../names.ts";
import { proposeLevel, proposeRemoval, type Sharing } from "../proposeShare.tsx";
import { type Access, adopt, LINK, refreshAccess } from "../shares.ts";
import { isKeeper, Reasons, Warnings } from "./Reasons.tsx";
import styles from "./ShareList.module.css";

interface Props extends Pick<Sharing, "item" | "mine"> {
  access: Access;
  names: Names;
}

export function AccessRow({ item, access, names, mine }: Props): ReactNode {
  const words = text.sharing.row;
  const { entity, explicit } = access;
  const name = names.of(entity);
  const sharing = { item, entity, name, mine };
  const inherited = access.inherited?.level ?? "hidden";
  const isLink = entity === LINK;
  const isFixed = isKeeper(item, access);
  // Someone whose grants have all lapsed or expired has no access, but nobody has hidden the item from them.
  const isUnset = access.level === "hidden" && !isLink && !hasHidingGrant(access);
  const shown = isUnset ? null : access.level;
  const work = useMutation({ mutationFn: (task: () => Promise<unknown>) => task(), onError: refreshAccess });

  const setExpiry = (level: Level) =>
    openDialog((close) => (
      <ExpiryDialog sharing={sharing} access={access} level={level} me={names.me} onClose={close} />
    ));
  const remove = async () => {
    if (await proposeRemoval(sharing, access))
      toast(isLink && inherited === "hidden" ? words.linkIsOff : words.removed(name, inherited));
  };
  const setLevel = (level: Level) => {
    // A link that nothing above turns on need not be hidden to be off.
    if (level === "hidden" && isLink && inherited === "hidden") return remove();
    // Setting a level outright would make temporary access permanent, unasked.
    return level !== "hidden" && expiringGrant(access) ? setExpiry(level) : proposeLevel(sharing, level);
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
            onChange={(level) => level !== shown && work.mutate(() => setLevel(level))}
          />
          <IconButton
            icon={CalendarClock}
            label={words.expiryOf(name)}
            verdict={refusedIf(entity === names.me, words.ownExpiry)}
            onPress={() => void setExpiry(access.level === "hidden" ? "read" : access.level)}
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
          onPress={() => work.mutate(remove)}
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
    <EntityRow entity={entity} name={names.title(entity)} controls={controls} notices={notices}>
      <Reasons
        item={item}
        access={access}
        names={names}
        onAdopt={(issuer) => work.mutate(() => adopt([{ item: item.id, entity, issuer }]).then(refreshAccess))}
      />
    </EntityRow>
  );
}

function hasHidingGrant({ explicit, inherited }: Access): boolean {
  return [...explicit, ...(inherited?.grants ?? [])].some((grant) => grant.level === "hidden");
}

function refusedIf(isRefused: boolean, reason: string): Verdict {
  return isRefused ? { allowed: false, reason } : { allowed: true };
}
