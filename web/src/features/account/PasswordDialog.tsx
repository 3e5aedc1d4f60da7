import type { ReactNode } from "react";

import { api, type ApiError, useSignedInMe } from "../../api/index.ts";
import { explainCredentials } from "../../identity/credentialErrors.ts";
import * as text from "../../text/index.ts";
import { Form, type Refusal } from "../../ui/Form.tsx";
import { Button, Dialog, DialogActions, Notice, PasswordField, toast } from "../../ui/index.ts";

const words = text.account.password;

export default function PasswordDialog({ onClose }: { onClose: () => void }): ReactNode {
  const { email } = useSignedInMe();

  async function change(passwords: Record<"current_password" | "new_password", string>): Promise<void> {
    await api.POST("/api/auth/password", { body: passwords });
    onClose();
    toast(words.changed);
  }

  return (
    <Dialog title={words.title} onClose={onClose}>
      <Form action={change} explain={explain}>
        {(isPending) => (
          <>
            {/* Tells a password manager which entry to update. */}
            <input hidden readOnly autoComplete="username" value={email ?? ""} />
            <PasswordField
              name="current_password"
              autoComplete="current-password"
              label={words.current}
              isRequired
              autoFocus
            />
            <PasswordField
              name="new_password"
              autoComplete="new-password"
              label={words.next}
              description={text.auth.passwordRule}
              isRequired
            />
            <Notice>{words.effect}</Notice>
            <DialogActions>
              <Button onPress={() => onClose()}>{text.common.cancel}</Button>
              <Button type="submit" variant="primary" isPending={isPending}>
                {words.title}
              </Button>
            </DialogActions>
          </>
        )}
      </Form>
    </Dialog>
  );
}

function explain(error: ApiError): Refusal | undefined {
  return error.status === 403 ? { field: "current_password", message: words.wrong } : explainCredentials(error);
}
