import { type ReactNode, useState } from "react";

import { api, body } from "../../api/index.ts";
import { endOf, OptionalExpiry } from "../../access/Expiry.tsx";
import { askUnlessRefused } from "../../access/review/ask.tsx";
import { EntityPicker, NOBODY } from "../../entities/EntityPicker.tsx";
import * as text from "../../text/index.ts";
import { Button, Dialog, DialogActions, Form, TextField, toast } from "../../ui/index.ts";
import { isOfItem, refreshGrants } from "./queries.ts";
import styles from "./Permissions.module.css";

const words = text.permissions.grant;

export function GrantDialog({ onClose }: { onClose: () => void }): ReactNode {
  const [choice, setChoice] = useState(NOBODY);
  const [day, setDay] = useState<string>();

  async function grant(values: Record<"permission" | "extra", string>): Promise<void> {
    if (!choice.match) return;
    const { entity, name } = choice.match;
    const permission = values.permission.trim();
    const send = (preview: boolean) =>
      api.POST("/api/permissions/grant", {
        params: { query: { preview } },
        body: { entity, permission, expires_at: day && endOf(day) },
        // Sends `extra` exactly as typed, because parsing it would round a long number.
        bodySerializer: (form) => `{"extra":${values.extra.trim() || "null"},${JSON.stringify(form).slice(1)}`,
      });
    const apply = async () => {
      await send(false);
      const [summarize] = await Promise.all([summaryOf(permission), refreshGrants()]);
      onClose();
      toast(summarize(permission, name));
    };
    if (!isOfItem(permission)) return apply();
    const question = { title: words.reviewTitle(name), message: words.reviewMessage(permission), action: words.action };
    await askUnlessRefused({ preview: () => body(send(true)), apply }, question);
  }

  return (
    <Dialog title={words.open} size="medium" onClose={onClose}>
      <Form action={grant}>
        {(isPending) => (
          <>
            <TextField
              name="permission"
              label={text.permissions.permission}
              placeholder={text.permissions.example}
              description={text.permissions.syntax}
              className={styles.code}
              spellCheck="false"
              isRequired
              autoFocus
            />
            <EntityPicker label={words.to} value={choice} onChange={setChoice} />
            <TextField
              name="extra"
              label={words.extra}
              placeholder={words.extraExample}
              description={words.extraMeans}
              validate={(json) => (json.trim() === "" || isJson(json) ? null : words.notJson)}
              className={styles.code}
              spellCheck="false"
            />
            <OptionalExpiry day={day} onChange={setDay} />
            <DialogActions>
              <Button onPress={() => onClose()}>{text.common.cancel}</Button>
              <Button type="submit" variant="primary" isPending={isPending}>
                {words.action}
              </Button>
            </DialogActions>
          </>
        )}
      </Form>
    </Dialog>
  );
}

/** Picks the toast's text by whether the user holds the permission: a grant counts only while its issuer does. */
async function summaryOf(permission: string): Promise<typeof words.done> {
  try {
    const { allowed } = await body(api.POST("/api/permissions/check", { body: { permissions: [permission] } }));
    return allowed ? words.done : words.notInForce;
  } catch {
    return words.recorded;
  }
}

function isJson(json: string): boolean {
  try {
    JSON.parse(json);
    return true;
  } catch {
    return false;
  }
}
