import { type ReactNode, useState } from "react";
import { Form } from "react-aria-components";

import { describeError, type Entity, type Level } from "../../api/index.ts";
import * as text from "../../text/index.ts";
import { Button, Dialog, DialogActions, Notice, Select, SelectItem, useChange } from "../../ui/index.ts";
import type { Sharing } from "./consequences/ask.tsx";
import { dayOf, endOf, ExpiryField } from "./Expiry.tsx";
import { givingLevels, isBelow } from "./levels.ts";
import { LevelSelect } from "./LevelSelect.tsx";
import { inheritedLevel, proposeExpiry, proposeLevel } from "./proposeShare.ts";
import type { Access, Afterwards, Grant } from "./shares.ts";

const AFTERWARDS: readonly Afterwards[] = ["inherit", "hidden", "read", "write"];

interface Props {
  sharing: Sharing;
  level: Level;
  me: Entity;
  onClose: () => void;
}

/** The expiring grant that gives an entity its level, if one does. */
export function expiringGrant({ explicit, level }: Access): Grant | undefined {
  return explicit.find((grant) => grant.expires_at && grant.state === "in_force" && grant.level === level);
}

/** An expiring grant only adds, so this also sets what lies under it. */
export function ExpiryDialog({ sharing, me, onClose, ...initial }: Props): ReactNode {
  const words = text.sharing.expiry;
  const { access, name } = sharing;
  const { entity } = access;
  const inherited = inheritedLevel(access);
  const expiring = expiringGrant(access);
  const standing = permanentLevel(access) ?? "inherit";

  const [level, setLevel] = useState(initial.level);
  const [day, setDay] = useState(dayOf(expiring?.expires_at));
  const [wanted, setWanted] = useState(standing);
  const choices = AFTERWARDS.filter((it) => isBelow(it === "inherit" ? inherited : it, level));
  const afterwards = choices.find((it) => it === wanted) ?? choices[0] ?? "hidden";

  // A new expiring grant replaces only its issuer's own, so another admin's would outlast it.
  const hasRival = access.explicit.some((it) => it.expires_at && it.state === "in_force" && it.issuer !== me);

  const isPermanentPartKept = afterwards === standing && !hasRival;

  const save = useChange(() => text.sharing.change.failedFor(name), {
    mutationFn: (expiresAt: string | undefined) =>
      expiresAt
        ? proposeExpiry(sharing, level, expiresAt, isPermanentPartKept ? undefined : afterwards)
        : proposeLevel(sharing, level),
    onSuccess: (isMade) => {
      if (isMade) onClose();
    },
  });

  return (
    <Dialog title={words.title(name)} onClose={onClose}>
      <Form
        onSubmit={(event) => {
          event.preventDefault();
          save.mutate(endOf(day));
        }}
      >
        <LevelSelect
          label={text.sharing.dialog.level}
          levels={givingLevels(entity)}
          value={level}
          onChange={setLevel}
          autoFocus
        />
        <ExpiryField day={day} onChange={setDay} />
        <Select label={words.afterwards} value={afterwards} onChange={setWanted}>
          {choices.map((it) => (
            <SelectItem
              key={it}
              id={it}
              description={it === "inherit" ? words.inheritMeans : text.sharing.levelMeans[it]}
            >
              {it === "inherit" ? words.inherit(inherited) : text.sharing.levels[it]}
            </SelectItem>
          ))}
        </Select>
        {level === "admin" && <Notice>{words.adminsGrants}</Notice>}
        <DialogActions>
          {save.error && <Notice tone="error">{describeError(save.error)}</Notice>}
          {expiring && (
            <Button variant="quiet" onPress={() => save.mutate(undefined)}>
              {words.makePermanent}
            </Button>
          )}
          <Button onPress={() => onClose()}>{text.common.cancel}</Button>
          <Button type="submit" variant="primary" isPending={save.isPending}>
            {text.common.save}
          </Button>
        </DialogActions>
      </Form>
    </Dialog>
  );
}

/** What the share comes to without its expiring grants, if that is not simply what is inherited. */
function permanentLevel(access: Access): Level | undefined {
  const permanent = access.explicit.filter((grant) => !grant.expires_at && grant.state === "in_force");
  const byLevel = (a: Level, b: Level) => (isBelow(a, b) ? -1 : 1);
  const given = permanent.filter((grant) => !grant.restriction).map((grant) => grant.level);
  const holdsDown = (cap: Level) => cap === "hidden" || isBelow(cap, inheritedLevel(access));
  const caps = permanent.flatMap(({ cap }) => cap ?? []).filter(holdsDown);
  return given.toSorted(byLevel).at(-1) ?? caps.toSorted(byLevel)[0];
}
