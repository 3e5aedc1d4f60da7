import { useQuery } from "@tanstack/react-query";
import { type ReactNode, useState } from "react";

import { api, body, keys, type Schemas } from "../../api/index.ts";
import { adopt, refreshAccess } from "../../access/shares.ts";
import { useNames } from "../../entities/names.ts";
import * as text from "../../text/index.ts";
import { Button, Checkbox, Dialog, DialogActions, ErrorState, Form, Notice, Skeleton, toast } from "../../ui/index.ts";
import styles from "./Handovers.module.css";

const words = text.handovers.leaver;

interface Props {
  leaver: Schemas["Handover"];
  onClose: () => void;
}

/** Lets an heir choose which of a leaver's lapsed grants go on in their own name. */
export function AdoptDialog({ leaver, onClose }: Props): ReactNode {
  const { data, error, refetch } = useQuery({
    queryKey: [...keys.items, "handover", leaver.id],
    queryFn: ({ signal }) => body(api.GET("/api/handovers/{id}", { params: { path: { id: leaver.id } }, signal })),
    staleTime: 0,
  });
  const waiting = error ? <ErrorState level={3} error={error} onRetry={refetch} /> : <Skeleton rows={2} />;
  return (
    <Dialog title={words.title(leaver.name)} size="medium" onClose={onClose}>
      {data ? <Grants issued={data} leaver={leaver} onClose={onClose} /> : waiting}
    </Dialog>
  );
}

function Grants({ issued, leaver, onClose }: Props & { issued: Schemas["Issued"] }): ReactNode {
  const names = useNames(issued);
  const [ticked, setTicked] = useState<ReadonlySet<string>>(new Set());
  // A restriction holds whatever becomes of its issuer, and the heir needs no share of what they own.
  const grants = issued.grants.flatMap(({ item, ...grant }) =>
    "id" in item && !grant.restricts_to && grant.entity !== names.me
      ? [{ ...grant, item, key: `${item.id} ${grant.entity}` }]
      : [],
  );
  const chosen = [...new Map(grants.filter(({ key }) => ticked.has(key)).map((it) => [it.key, it])).values()];
  const tick = (key: string, isOn: boolean) => setTicked(ticked[isOn ? "union" : "difference"](new Set([key])));

  async function submit(): Promise<void> {
    const issuer = `user:${leaver.id}`;
    await adopt(chosen.map(({ item, entity }) => ({ item: item.id, entity, issuer }))).finally(refreshAccess);
    onClose();
    toast(words.adopted(chosen.length));
  }

  if (grants.length === 0) return <Notice>{words.none}</Notice>;
  return (
    <Form action={submit}>
      {(isPending) => (
        <>
          <p>{words.lead}</p>
          <Checkbox
            isSelected={grants.every(({ key }) => ticked.has(key))}
            onChange={(isOn) => setTicked(new Set(isOn ? grants.map(({ key }) => key) : []))}
          >
            {words.all}
          </Checkbox>
          <ul className={styles.grants}>
            {grants.map(({ key, entity, level, item, expires_at }) => (
              <li key={`${key} ${level}`}>
                <Checkbox
                  isSelected={ticked.has(key)}
                  onChange={(isOn) => tick(key, isOn)}
                  description={expires_at ? text.sharing.until(expires_at) : undefined}
                >
                  {text.sharing.consequences.grant(names.of(entity), level, item.name)}
                </Checkbox>
              </li>
            ))}
          </ul>
          <DialogActions>
            <Button onPress={() => onClose()}>{text.common.cancel}</Button>
            <Button
              type="submit"
              variant="primary"
              isPending={isPending}
              verdict={chosen.length > 0 ? undefined : { allowed: false, reason: words.nothingTicked }}
            >
              {words.adopt(chosen.length)}
            </Button>
          </DialogActions>
        </>
      )}
    </Form>
  );
}
