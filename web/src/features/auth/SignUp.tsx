import { queryOptions, useQuery } from "@tanstack/react-query";
import { type ReactNode, useState } from "react";
import { Link } from "react-aria-components";
import { Redirect } from "wouter";
import { navigate, useLocationProperty } from "wouter/use-browser-location";

import { api, type ApiError, body, type Me, useMe } from "../../api/index.ts";
import { completeSignIn } from "../../api/session.ts";
import { explainCredentials } from "../../identity/credentialErrors.ts";
import { signOut } from "../../identity/signOut.ts";
import { signUpOptions } from "../../identity/signUpOptions.ts";
import { returnUrl, urls } from "../../navigation/urls.ts";
import * as text from "../../text/index.ts";
import { Form, type Refusal } from "../../ui/Form.tsx";
import { Button, ErrorState, LinkButton, LoadingState, PasswordField, TextField, toastError } from "../../ui/index.ts";
import { AuthPage } from "./AuthPage.tsx";

const words = text.auth.signUp;

/** One form for open sign-up, for an invitation and for the first account. */
export default function SignUp(): ReactNode {
  const me = useMe();
  // The invitation is in the URL's fragment, which reaches no server's log.
  const invitation = useLocationProperty(() => new URLSearchParams(location.hash.slice(1)).get("invitation") ?? "");
  const { data: options, error, refetch } = useQuery(signUpOptions);
  const usability = useQuery({ ...usabilityOf(invitation), enabled: !me && invitation !== "" });
  const [isRegistered, setIsRegistered] = useState(false);

  if (me) return invitation ? <AlreadySignedIn me={me} /> : <Redirect to={returnUrl()} replace />;
  if (!options || usability.isLoading) {
    return <main>{error ? <ErrorState level={1} error={error} onRetry={refetch} /> : <LoadingState isPage />}</main>;
  }

  if (!options.passwords) return <Redirect to={urls.signInAndReturn()} replace />;

  const footer = options.has_accounts && (
    <>
      {words.hasAccount} <Link href={urls.signInAndReturn()}>{text.auth.signIn.title}</Link>
    </>
  );
  // Only a definite "no" hides the form. If the check failed, submitting the form reports any problem.
  if (usability.data?.is_usable === false) return <AuthPage title={words.spentTitle} lead={words.spent} footer={footer} />;
  if (!options.open_signup && !invitation && !isRegistered) {
    const lead = options.has_accounts ? words.closed : text.auth.signIn.empty;
    return <AuthPage title={words.closedTitle} lead={lead} footer={footer} />;
  }

  async function register(form: Record<"name" | "email" | "password", string>): Promise<void> {
    await api.POST("/api/auth/register", { body: { ...form, invitation: invitation || undefined } });
    setIsRegistered(true);
    // Removes the used invitation from the URL, so that it does not stay in the browser's history.
    navigate(location.pathname + location.search, { replace: true });
    await completeSignIn();
  }

  const boundEmail = usability.data?.email ?? undefined;
  const kind = !options.has_accounts ? "first" : options.open_signup ? "open" : "invited";
  return (
    <AuthPage title={words.titles[kind]} lead={words.leads[kind]} footer={footer}>
      <Form action={register} explain={explain}>
        {(isPending) => (
          <>
            <TextField name="name" autoComplete="name" label={text.auth.name} isRequired autoFocus />
            <TextField
              name="email"
              inputMode="email"
              autoComplete="username"
              label={text.auth.email}
              defaultValue={boundEmail}
              isReadOnly={boundEmail !== undefined}
              isRequired
            />
            <PasswordField
              name="password"
              autoComplete="new-password"
              label={text.auth.password}
              description={text.auth.passwordRule}
              isRequired
            />
            <Button type="submit" variant="primary" isPending={isPending}>
              {words.submit}
            </Button>
          </>
        )}
      </Form>
    </AuthPage>
  );
}

function usabilityOf(invitation: string) {
  return queryOptions({
    queryKey: ["invitation", invitation],
    queryFn: ({ signal }) => body(api.POST("/api/auth/invitation", { body: { invitation }, signal })),
    // Never refetched: a refetch could race with the registration that uses the invitation up.
    staleTime: "static",
  });
}

function AlreadySignedIn({ me }: { me: Me }): ReactNode {
  return (
    <AuthPage title={words.signedInTitle} lead={words.signedIn(me.email ?? me.name)}>
      <LinkButton variant="primary" href={urls.myFiles}>
        {text.shell.notFound.home}
      </LinkButton>
      <Button onPress={() => void signOut(location.href).catch(toastError)}>{text.account.signOut}</Button>
    </AuthPage>
  );
}

function explain(error: ApiError): Refusal | undefined {
  if (error.status === 403) return { message: words.spent };
  if (error.status === 409) return { field: "email", message: words.taken };
  return explainCredentials(error);
}
