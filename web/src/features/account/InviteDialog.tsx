import { useQuery } from "@tanstack/react-query";
import { Link2, MailOpen } from "lucide-react";
import { type ReactNode, useState } from "react";

import { api, body, refresh, type Schemas } from "../../api/index.ts";
import { explainCredentials } from "../../identity/credentialErrors.ts";
import * as text from "../../text/index.ts";
import { Button, Dialog, Form, TextField } from "../../ui/index.ts";
import styles from "../../identity/Credentials.module.css";
import { type Credential, CredentialList, mayBeListed, NewSecret } from "../../identity/Credentials.tsx";

const KEY = ["invitations"];

const words = text.account.invitations;

export default function InviteDialog({ onClose }: { onClose: () => void }): ReactNode {
  const invitations = useQuery({
    queryKey: KEY,
    queryFn: ({ signal }) => body(api.GET("/api/invitations", { signal })),
    select: (answer) => answer.invitations.map(asCredential),
    staleTime: 0,
  });
  const [email, setEmail] = useState("");
  const [created, setCreated] = useState<Schemas["NewInvitation"]>();

  async function create(): Promise<void> {
    const invitation = await body(api.POST("/api/invitations", { body: { email: email.trim() || undefined } }));
    await refresh(KEY);
    setCreated(invitation);
    setEmail("");
  }

  return (
    <Dialog title={words.title} size="medium" onClose={onClose}>
      <p className={styles.lead}>{words.lead}</p>
      <Form action={create} explain={explainCredentials}>
        {(isPending) => (
          <div className={styles.fields}>
            <TextField name="email" inputMode="email" label={words.email} value={email} onChange={setEmail} autoFocus />
            <Button type="submit" icon={Link2} isPending={isPending}>
              {words.create}
            </Button>
          </div>
        )}
      </Form>
      {created && mayBeListed(invitations, created.id) && (
        <NewSecret label={words.created} secret={created.url} note={words.shownOnce} />
      )}
      <CredentialList query={invitations} icon={MailOpen} empty={words.none} />
    </Dialog>
  );
}

function asCredential({ id, email, expires_at }: Schemas["Invitation"]): Credential {
  const run = () => api.DELETE("/api/invitations/{id}", { params: { path: { id } } }).finally(() => refresh(KEY));
  const removal = { label: words.withdraw, name: words.withdrawNamed(expires_at), run };
  return { id, title: words.open(email), detail: text.account.expires(expires_at), removal };
}
