import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { Link } from "react-aria-components";

import { hasBeenSignedIn } from "../../api/session.ts";
import { providerOutcome } from "../../identity/provider.ts";
import { signUpOptions } from "../../identity/signUpOptions.ts";
import { urls } from "../../navigation/urls.ts";
import * as text from "../../text/index.ts";
import { Notice } from "../../ui/index.ts";
import { AuthPage } from "./AuthPage.tsx";
import { ProviderButton } from "./ProviderButton.tsx";
import { SignInForm } from "./SignInForm.tsx";

/** The sign-in form. It is shown at the URL that was asked for, so that page appears once the user is signed in. */
export default function SignIn({ isForItem }: { isForItem?: boolean }): ReactNode {
  const words = text.auth.signIn;
  const { data: options } = useQuery(signUpOptions);
  const isUnclaimed = options && !options.has_accounts && !options.open_signup && !options.provider;
  const takesPasswords = options?.passwords ?? true;
  const refusal = providerOutcome();
  const remark = hasBeenSignedIn() ? words.ended : isUnclaimed ? words.empty : isForItem && words.forItem;
  const footer = options?.open_signup ? (
    <>
      {words.noAccount} <Link href={urls.signUpAndReturn()}>{words.signUp}</Link>
    </>
  ) : (
    options?.has_accounts && words.byInvitation
  );
  return (
    <AuthPage title={words.title} footer={takesPasswords && footer}>
      {refusal ? <Notice tone="error">{refusal}</Notice> : remark && <Notice>{remark}</Notice>}
      {options?.provider && <ProviderButton name={options.provider} isOnlyWay={!takesPasswords} />}
      {takesPasswords && <SignInForm />}
    </AuthPage>
  );
}
