import { useMutation, useQuery } from "@tanstack/react-query";
import { Link2, MailOpen } from "lucide-react";
import type { ReactNode } from "react";

import { api, body, describeError, refresh, type Schemas } from "../../api/index.ts";
import * as text from "../../text/index.ts";
import { Button, Dialog, Notice } from "../../ui/index.ts";
import styles from "./Credentials.module.css";
import { type Credential, CredentialList, mayBeListed, NewSecret } from "./Credentials.tsx";

const KEY = ["invitations"];

const words = text.account.invitations;

export default function InviteDialog({ onClose }: { onClose: () => void }): ReactNode {
  const invitations = useQuery({
    queryKey: KEY,
    queryFn: ({ signal }) => body(api.GET("/api/invitations", { signal })),
    select: (answer) => answer.invitations.map(asCredential),
    staleTime: 0,
  });
  const { mutate, data: created, error, isPending } = useMutation({
    mutationFn: () => body(api.POST("/api/invitations")),
    onSuccess: () => refresh(KEY),
  });
  return (
    <Dialog title={words.title} size="medium" onClose={onClose}>
      <p className={styles.lead}>{words.lead}</p>
      <Button icon={Link2} autoFocus isPending={isPending} onPress={() => mutate()} className={styles.start}>
        {words.create}
      </Button>
      {error && <Notice tone="error">{describeError(error)}</Notice>}
      {created && mayBeListed(invitations, created.id) && (
        <NewSecret label={words.created} secret={created.url} note={words.shownOnce} />
      )}
      <CredentialList query={invitations} icon={MailOpen} empty={words.none} />
    </Dialog>
  );
}

function asCredential({ id, expires_at }: Schemas["Invitation"]): Credential {
  const run = () => api.DELETE("/api/invitations/{id}", { params: { path: { id } } }).finally(() => refresh(KEY));
  const removal = { label: words.withdraw, name: words.withdrawNamed(expires_at), run };
  return { id, title: words.open, detail: text.account.expires(expires_at), removal };
}
