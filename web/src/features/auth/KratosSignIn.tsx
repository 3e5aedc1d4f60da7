import { type ReactNode, useEffect, useState } from "react";

import { hasBeenSignedIn } from "../../api/session.ts";
import { kratosUrl, noteSentTo, type Step, wasSentTo } from "../../identity/kratos.ts";
import { signOut } from "../../identity/signOut.ts";
import * as text from "../../text/index.ts";
import { Button, LoadingState, Notice, toastError } from "../../ui/index.ts";
import { AuthPage } from "./AuthPage.tsx";

/**
 * Redirects to Kratos, which returns to this URL. It asks first if the session has just ended, or if the last
 * redirect came back without signing the user in.
 */
export default function KratosSignIn({ step = "signIn" }: { step?: Step; isForItem?: boolean }): ReactNode {
  const words = text.auth.kratos;
  const [remark] = useState(() => (hasBeenSignedIn() ? text.auth.signIn.ended : wasSentTo(step) && words.cameBack));
  useEffect(() => {
    if (!remark) goTo(step);
  }, [remark, step]);

  if (!remark) {
    return (
      <main>
        <LoadingState isPage />
      </main>
    );
  }
  return (
    <AuthPage title={words.titles[step]}>
      <Notice>{remark}</Notice>
      <Button variant="primary" onPress={() => goTo(step)}>
        {words.proceed}
      </Button>
      {step === "secondFactor" && (
        <Button onPress={() => void signOut(location.href).catch(toastError)}>{text.account.signOut}</Button>
      )}
    </AuthPage>
  );
}

function goTo(step: Step): void {
  noteSentTo(step);
  location.replace(kratosUrl(step, location.href));
}
