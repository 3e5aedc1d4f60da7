import { useMutation } from "@tanstack/react-query";
import { type ReactNode, useState } from "react";
import { Form } from "react-aria-components";

import { describeError, type Entity, type Level } from "../../api/index.ts";
import * as text from "../../text/index.ts";
import { Button, Dialog, DialogActions, Notice, Select, SelectItem } from "../../ui/index.ts";
import { dayOf, endOf, ExpiryField } from "./Expiry.tsx";
import { givingLevels, isBelow } from "./levels.ts";
import { LevelSelect } from "./LevelSelect.tsx";
import { proposeLevel, proposeTemporary, type Sharing } from "./proposeShare.tsx";
import type { Access, Grant } from "./shares.ts";

/** What is left once the expiring grant has ended. */
type Afterwards = Level | "inherit";

interface Props {
  sharing: Sharing;
  access: Access;
  level: Level;
  me: Entity;
  onClose: () => void;
}

/** The expiring grant that gives an entity its level, if one does. */
export function expiringGrant({ explicit, level }: Access): Grant | undefined {
  return explicit.find((grant) => grant.expires_at && grant.state === "in_force" && grant.level === level);
}

/** An expiring grant only adds, so this also sets what lies under it. */
export function ExpiryDialog({ sharing, access, me, onClose, ...initial }: Props): ReactNode {
  const words = text.sharing.expiry;
  const { entity, name } = sharing;
  const inherited = access.inherited?.level ?? "hidden";
  const expiring = expiringGrant(access);
  const standing = permanentLevel(access) ?? "inherit";

  const [level, setLevel] = useState(initial.level);
  const [day, setDay] = useState(dayOf(expiring?.expires_at));
  const [wanted, setWanted] = useState<Afterwards>(standing);
  const choices = (["inherit", "hidden", ...givingLevels(entity)] as const).filter((it) =>
    isBelow(it === "inherit" ? inherited : it, level),
  );
  const afterwards = choices.includes(wanted) ? wanted : (choices[0] ?? "hidden");

  // A new expiring grant replaces only its issuer's own, so another admin's would outlast it.
  const hasRival = access.explicit.some((it) => it.expires_at && it.state === "in_force" && it.issuer !== me);

  const save = useMutation({
    mutationFn: (expiresAt: string | undefined) =>
      expiresAt && (afterwards !== standing || hasRival)
        ? proposeTemporary(sharing, level, expiresAt, afterwards === "inherit" ? undefined : afterwards)
        : proposeLevel(sharing, level, expiresAt),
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
        {save.error && <Notice tone="error">{describeError(save.error)}</Notice>}
        <DialogActions>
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

function permanentLevel({ explicit }: Access): Level | undefined {
  const levels = explicit
    .filter((grant) => !grant.expires_at && grant.state === "in_force")
    .map((grant) => grant.level);
  return levels.reduce<Level | undefined>((best, level) => (best && isBelow(level, best) ? best : level), undefined);
}
