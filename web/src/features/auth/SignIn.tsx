import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { Link } from "react-aria-components";

import { api, type ApiError } from "../../api/index.ts";
import { hasBeenSignedIn } from "../../api/session.ts";
import { urls } from "../../app/urls.ts";
import * as text from "../../text/index.ts";
import { Form, type Refusal } from "../../ui/Form.tsx";
import { Button, Notice, TextField } from "../../ui/index.ts";
import { AuthPage } from "./AuthPage.tsx";
import { explainCredentials } from "./refusals.ts";
import { enter } from "./session.ts";
import { signUpOptions } from "./signUpOptions.ts";

/** It takes the place of the page that was asked for, so that page follows by itself. */
export default function SignIn({ isForItem }: { isForItem?: boolean }): ReactNode {
  const words = text.auth.signIn;
  const { data: options } = useQuery(signUpOptions);
  const isUnclaimed = options && !options.has_accounts && !options.open_signup;
  const remark = hasBeenSignedIn() ? words.ended : isUnclaimed ? words.empty : isForItem && words.forItem;
  const footer = options?.open_signup ? (
    <>
      {words.noAccount} <Link href={urls.signUpAndReturn()}>{words.signUp}</Link>
    </>
  ) : (
    options?.has_accounts && words.byInvitation
  );
  return (
    <AuthPage title={words.title} footer={footer}>
      {remark && <Notice>{remark}</Notice>}
      <Form action={signIn} explain={explain}>
        {(isPending) => (
          <>
            <TextField name="email" inputMode="email" autoComplete="username" label={text.auth.email} isRequired autoFocus />
            <TextField name="password" type="password" autoComplete="current-password" label={text.auth.password} isRequired />
            <Button type="submit" variant="primary" isPending={isPending}>
              {words.submit}
            </Button>
          </>
        )}
      </Form>
    </AuthPage>
  );
}

async function signIn(credentials: Record<"email" | "password", string>): Promise<void> {
  await api.POST("/api/auth/login", { body: credentials });
  await enter();
}

function explain(error: ApiError): Refusal | undefined {
  return error.status === 401 ? { message: text.auth.signIn.wrong } : explainCredentials(error);
}
