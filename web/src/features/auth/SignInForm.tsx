import type { ReactNode } from "react";

import { api, type ApiError } from "../../api/index.ts";
import { completeSignIn } from "../../api/session.ts";
import { explainCredentials } from "../../identity/credentialErrors.ts";
import * as text from "../../text/index.ts";
import { Form, type Refusal } from "../../ui/Form.tsx";
import { Button, PasswordField, TextField } from "../../ui/index.ts";
import styles from "./AuthPage.module.css";

const words = text.auth.signIn;

/** The email and password fields. `email` prefills the address when a particular user is expected. */
export function SignInForm({ email }: { email?: string }): ReactNode {
  return (
    <Form action={signIn} explain={explain}>
      {(isPending) => (
        <>
          <TextField
            name="email"
            inputMode="email"
            autoComplete="username"
            label={text.auth.email}
            defaultValue={email}
            isRequired
            autoFocus={!email}
          />
          <PasswordField name="password" autoComplete="current-password" label={text.auth.password} isRequired autoFocus={!!email} />
          <Button type="submit" variant="primary" isPending={isPending}>
            {words.submit}
          </Button>
          <p className={styles.footer}>{words.forgotten}</p>
        </>
      )}
    </Form>
  );
}

async function signIn(credentials: Record<"email" | "password", string>): Promise<void> {
  await api.POST("/api/auth/login", { body: credentials });
  await completeSignIn();
}

function explain(error: ApiError): Refusal | undefined {
  return error.status === 401 ? { message: words.wrong } : explainCredentials(error);
}
