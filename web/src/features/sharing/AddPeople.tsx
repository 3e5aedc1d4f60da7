import { type ReactNode, type Ref, useImperativeHandle, useRef, useState } from "react";
import { Form } from "react-aria-components";

import { describeError, type Level, type Schemas } from "../../api/index.ts";
import { endOf, OptionalExpiry } from "../../access/Expiry.tsx";
import { givingLevels } from "../../access/levels.ts";
import { LevelSelect } from "../../access/LevelSelect.tsx";
import type { ShareContext } from "../../access/review/ask.tsx";
import { type Access, accessOf, refreshAccess } from "../../access/shares.ts";
import { EntityPicker, NOBODY } from "../../entities/EntityPicker.tsx";
import * as text from "../../text/index.ts";
import { Button, Notice, useReportedMutation } from "../../ui/index.ts";
import { askExpiry } from "./ExpiryDialog.tsx";
import { proposeAddition, proposeExpiringAddition } from "./proposeShare.ts";
import { dropsExpiry } from "./temporary.ts";
import styles from "./ShareList.module.css";

export interface Draft {
  /** Submits the form if it is filled in. Resolves to whether the dialog may close. */
  finish: () => Promise<boolean>;
}

interface Props extends Pick<ShareContext, "item" | "me" | "mine"> {
  shares: readonly Access[];
  ref: Ref<Draft>;
}

export function AddPeople({ item, me, mine, shares, ref }: Props): ReactNode {
  const words = text.sharing.dialog;
  const form = useRef<HTMLFormElement>(null);
  const [choice, setChoice] = useState(NOBODY);
  const [level, setLevel] = useState<Level>("read");
  const [day, setDay] = useState<string>();
  const canExpire = level !== "hidden";

  const share = useReportedMutation(({ name }: Schemas["Match"]) => text.sharing.change.failedFor(name), {
    mutationFn: ({ entity, name }) => {
      const sharing = { item, access: accessOf(shares, entity), name, me, mine };
      if (canExpire && day) return proposeExpiringAddition(sharing, level, endOf(day));
      if (dropsExpiry(sharing.access, level)) return askExpiry(sharing, level);
      return proposeAddition(sharing, level);
    },
    onSuccess: (isMade, match) => {
      // Clears the field, unless the user has already typed the next person.
      if (isMade) setChoice((current) => (current.match === match ? NOBODY : current));
    },
    onError: () => void refreshAccess(),
  });

  useImperativeHandle(ref, () => ({
    async finish() {
      const isUnderWay = share.isPending && share.variables === choice.match;
      if (isUnderWay || choice.search.trim() === "") return true;
      if (!form.current?.checkValidity() || !choice.match) return false;
      return share.mutateAsync(choice.match).catch(() => false);
    },
  }));

  return (
    <Form
      ref={form}
      className={styles.add}
      onSubmit={(event) => {
        event.preventDefault();
        if (choice.match) share.mutate(choice.match);
      }}
    >
      <EntityPicker label={words.add} value={choice} onChange={setChoice} className={styles.picker} autoFocus />
      <LevelSelect label={words.level} levels={[...givingLevels(), "hidden"]} value={level} onChange={setLevel} />
      <Button type="submit" variant="primary" isPending={share.isPending} className={styles.submit}>
        {canExpire ? words.share : text.sharing.change.hide}
      </Button>
      <div className={styles.wide}>
        {canExpire && <OptionalExpiry day={day} onChange={setDay} />}
        {share.error && <Notice tone="error">{describeError(share.error)}</Notice>}
      </div>
    </Form>
  );
}
