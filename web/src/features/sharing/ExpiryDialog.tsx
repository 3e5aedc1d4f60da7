import { type ReactNode, useState } from "react";
import { Form } from "react-aria-components";

import { describeError, type Level } from "../../api/index.ts";
import { dayOf, endOf, ExpiryField } from "../../access/Expiry.tsx";
import { givingLevels, inheritedLevel } from "../../access/levels.ts";
import { LevelSelect } from "../../access/LevelSelect.tsx";
import type { ShareContext } from "../../access/review/ask.tsx";
import type { Afterwards } from "../../access/shares.ts";
import * as text from "../../text/index.ts";
import {
  Button,
  Dialog,
  DialogActions,
  Notice,
  openDialog,
  Select,
  SelectItem,
  useReportedMutation,
} from "../../ui/index.ts";
import { proposeExpiry, proposeLevel } from "./proposeShare.ts";
import { afterwardsChoices, chooseAfterwards, expiringGrant, isLeftAnyway } from "./temporary.ts";

interface Props {
  sharing: ShareContext;
  level: Level;
  onClose: (isMade?: true) => void;
}

/** Asks how long `level` is to last. Resolves to whether the share was changed. */
export async function askExpiry(sharing: ShareContext, level: Level): Promise<boolean> {
  const answer = await openDialog<true>((close) => <ExpiryDialog sharing={sharing} level={level} onClose={close} />);
  return answer ?? false;
}

/** Sets a share's expiry, and also the level that remains afterwards, because an expiring grant only adds. */
function ExpiryDialog({ sharing, onClose, ...initial }: Props): ReactNode {
  const words = text.sharing.expiry;
  const { access, name, me } = sharing;
  const { entity } = access;
  const inherited = inheritedLevel(access);
  const expiring = expiringGrant(access);

  const [level, setLevel] = useState(initial.level);
  const [day, setDay] = useState(dayOf(expiring?.expires_at));
  const [wanted, setWanted] = useState<Afterwards>();
  const choices = afterwardsChoices(access, level);
  const afterwards = chooseAfterwards(access, level, wanted);
  const toSet = isLeftAnyway(access, me, afterwards) ? undefined : afterwards;

  const save = useReportedMutation(() => text.sharing.change.failedFor(name), {
    mutationFn: (expiresAt: string | undefined) =>
      expiresAt ? proposeExpiry(sharing, { level, expiresAt, afterwards: toSet }) : proposeLevel(sharing, level),
    onSuccess: (isMade) => {
      if (isMade) onClose(true);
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
