// What the dialogs for tokens, sign-ins, invitations and links have in common.

import { useMutation, type UseQueryResult } from "@tanstack/react-query";
import { Copy, type LucideIcon } from "lucide-react";
import type { ReactNode } from "react";

import * as text from "../text/index.ts";
import { Badge, Button, copyText, EmptyState, ErrorState, Skeleton, TextField, toastError } from "../ui/index.ts";
import styles from "./Credentials.module.css";

export interface Credential {
  id: string;
  title: string;
  detail: string;
  /** A warning beside the title. */
  badge?: string;
  /** The button that removes the credential. `name` is its accessible name, which differs in each row. */
  removal?: { label: string; name: string; run: () => Promise<unknown> };
}

interface ListProps {
  query: UseQueryResult<Credential[]>;
  icon: LucideIcon;
  empty: string;
}

export function CredentialList({ query, icon, empty }: ListProps): ReactNode {
  if (!query.data) return query.error ? <ErrorState level={3} error={query.error} onRetry={query.refetch} /> : <Skeleton rows={2} />;
  if (query.data.length === 0) return <EmptyState level={3} icon={icon} title={empty} />;
  return (
    <ul className={styles.list}>
      {query.data.map((credential) => (
        <CredentialRow key={credential.id} icon={icon} {...credential} />
      ))}
    </ul>
  );
}

export function CredentialRow({ icon: Icon, title, detail, badge, removal }: Credential & { icon: LucideIcon }): ReactNode {
  const { mutate, isPending } = useMutation({ mutationFn: removal?.run, onError: (error) => toastError(error) });
  return (
    <li>
      <Icon aria-hidden />
      <p>
        {title} {badge && <Badge tone="warning">{badge}</Badge>}
        <small>{detail}</small>
      </p>
      {removal && (
        <Button size="small" aria-label={removal.name} isPending={isPending} onPress={() => mutate()}>
          {removal.label}
        </Button>
      )}
    </li>
  );
}

/** Shows a new secret with a button to copy it. The server returns it only once. */
export function NewSecret({ label, secret, note }: { label: string; secret: string; note: string }): ReactNode {
  return (
    <div className={styles.secret}>
      <TextField label={label} value={secret} isReadOnly onFocus={(event) => event.target.select()} />
      <Button key={secret} variant="primary" icon={Copy} autoFocus onPress={() => void copyText(secret)}>
        {text.common.copy}
      </Button>
      <p>{note}</p>
    </div>
  );
}

/** False only if the list has loaded and lacks `id`. A failed load must not hide a secret that is shown only once. */
export function mayBeListed(list: UseQueryResult<Credential[]>, id: string): boolean {
  return !list.isSuccess || list.data.some((credential) => credential.id === id);
}
