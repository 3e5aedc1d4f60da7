import { useQuery, useQueryClient } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { Redirect } from "wouter";
import { useLocationProperty } from "wouter/use-browser-location";

import { api, type ApiError, body, hasStatus, type Schemas } from "../../api/index.ts";
import { holdLink } from "../../api/link.ts";
import { explainCredentials } from "../../identity/credentialErrors.ts";
import { urls } from "../../navigation/urls.ts";
import * as text from "../../text/index.ts";
import { links } from "../../text/links.ts";
import type { Refusal } from "../../ui/Form.tsx";
import { Button, ErrorState, Form, LoadingState, PasswordField } from "../../ui/index.ts";
import { AuthPage } from "../auth/AuthPage.tsx";
import { DeadLink } from "../auth/pages.ts";
import { DropPage } from "./DropPage.tsx";

const words = links.password;

/** Opens the link whose token is in the URL's fragment, which reaches no server's log. */
export default function LinkPage(): ReactNode {
  const token = useLocationProperty(() => location.hash.slice(1));
  const queryKey = ["link", token];
  const client = useQueryClient();
  const { data, error, refetch } = useQuery({
    queryKey,
    queryFn: () => open(token).catch(nullIfLocked),
    staleTime: "static",
  });

  if (data?.access === "upload") return <DropPage folder={data.item} />;
  if (data) return <Redirect to={urls.item(data.item)} replace />;
  if (hasStatus(error, 404)) return <DeadLink />;
  if (data === undefined) {
    return <main>{error ? <ErrorState level={1} error={error} onRetry={refetch} /> : <LoadingState isPage />}</main>;
  }
  const submit = async ({ password }: Record<"password", string>) => client.setQueryData(queryKey, await open(token, password));
  return (
    <AuthPage title={words.title} lead={words.lead}>
      <Form action={submit} explain={explain}>
        {(isPending) => (
          <>
            <PasswordField name="password" autoComplete="off" label={text.auth.password} isRequired autoFocus />
            <Button type="submit" variant="primary" isPending={isPending}>
              {words.open}
            </Button>
          </>
        )}
      </Form>
    </AuthPage>
  );
}

async function open(token: string, password?: string): Promise<Schemas["OpenedLink"]> {
  const link = await body(api.POST("/api/links/open", { body: { token, password } }));
  holdLink(link);
  return link;
}

/** Null stands for a link that waits for its password. */
function nullIfLocked(failure: unknown): null {
  if (hasStatus(failure, 401)) return null;
  throw failure;
}

function explain(error: ApiError): Refusal | undefined {
  return error.status === 401 ? { field: "password", message: words.wrong } : explainCredentials(error);
}
