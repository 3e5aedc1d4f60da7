import type { ReactNode } from "react";

import type { Schemas } from "../../api/index.ts";
import { administration } from "../../text/administration.ts";
import * as text from "../../text/index.ts";
import { Button, Dialog, DialogActions, Form, openDialog, TextField } from "../../ui/index.ts";
import { Usage } from "../../ui/Usage.tsx";

const GIGABYTE = 1e9;
/** At most a million gigabytes, which a number holds to the byte. */
const AMOUNT = /^\s*(\d{1,6}(\.\d+)?)?\s*$/;
const words = administration.quota;

interface Props {
  owner: Schemas["Storage"] & { name: string };
  /** Takes bytes, or null for the default. */
  save: (quota: number | null) => Promise<unknown>;
  onClose: () => void;
}

export function askQuota(owner: Props["owner"], save: Props["save"]): Promise<void> {
  return openDialog((close) => <QuotaDialog owner={owner} save={save} onClose={close} />);
}

function QuotaDialog({ owner, save, onClose }: Props): ReactNode {
  async function submit({ quota }: Record<"quota", string>): Promise<void> {
    await save(quota.trim() === "" ? null : Math.round(Number(quota) * GIGABYTE));
    onClose();
  }
  const present = owner.quota == null ? "" : (owner.quota / GIGABYTE).toFixed(9).replace(/\.?0+$/, "");
  return (
    <Dialog title={words.title(owner.name)} onClose={onClose}>
      <Form action={submit}>
        {(isPending) => (
          <>
            <Usage used={owner.used} quota={owner.effective_quota} />
            <TextField
              name="quota"
              inputMode="decimal"
              label={words.label}
              description={words.hint}
              defaultValue={present}
              validate={(value) => (AMOUNT.test(value) ? null : words.invalid)}
              autoFocus
            />
            <DialogActions>
              <Button onPress={() => onClose()}>{text.common.cancel}</Button>
              <Button type="submit" variant="primary" isPending={isPending}>
                {text.common.save}
              </Button>
            </DialogActions>
          </>
        )}
      </Form>
    </Dialog>
  );
}
