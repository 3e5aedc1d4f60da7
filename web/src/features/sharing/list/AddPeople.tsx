import { useMutation } from "@tanstack/react-query";
import { type ReactNode, useState } from "react";
import { Form } from "react-aria-components";

import { describeError, type Level, type Schemas } from "../../../api/index.ts";
import * as text from "../../../text/index.ts";
import { Button, Notice, toast } from "../../../ui/index.ts";
import { EntityPicker, NOBODY } from "../EntityPicker.tsx";
import { endOf, OptionalExpiry } from "../Expiry.tsx";
import { givingLevels } from "../levels.ts";
import { LevelSelect } from "../LevelSelect.tsx";
import { proposeLevel, type Sharing } from "../proposeShare.tsx";
import styles from "./ShareList.module.css";

export function AddPeople({ item, mine }: Pick<Sharing, "item" | "mine">): ReactNode {
  const words = text.sharing.dialog;
  const [choice, setChoice] = useState(NOBODY);
  const [level, setLevel] = useState<Level>("read");
  const [day, setDay] = useState<string>();
  const canExpire = level !== "hidden";

  const share = useMutation({
    mutationFn: ({ entity, name }: Schemas["Match"]) =>
      proposeLevel({ item, entity, name, mine }, level, canExpire && day ? endOf(day) : undefined),
    onSuccess: (isMade, { name }) => {
      if (!isMade) return;
      setChoice(NOBODY);
      toast(canExpire ? words.shared(name) : words.hid(name));
    },
  });

  return (
    <Form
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
