import { useInfiniteQuery } from "@tanstack/react-query";
import { Route } from "lucide-react";
import type { ReactNode } from "react";

import { api, body } from "../../api/index.ts";
import { ask } from "../../access/review/ask.tsx";
import type { Preview } from "../../access/shares.ts";
import { EntityRow } from "../../entities/EntityRow.tsx";
import { isGroup, type Names, useNames } from "../../entities/names.ts";
import * as text from "../../text/index.ts";
import { Badge, Button, confirm, ErrorState, Skeleton, toast, toastError } from "../../ui/index.ts";
import { useFocusOnRemoval } from "../../ui/useFocusOnRemoval.ts";
import { ItemLink } from "./ItemLink.tsx";
import { extraText } from "./pathways.ts";
import { grantsQuery, isOfItem, type PermissionGrant, refreshGrants, type Side } from "./queries.ts";
import styles from "./Permissions.module.css";

const words = text.permissions.grants;

interface Props {
  side: Side;
  onTrace: (permission: string) => void;
}

export function Grants({ side, onTrace }: Props): ReactNode {
  const { data, error, refetch, hasNextPage, fetchNextPage, isFetchingNextPage } = useInfiniteQuery(grantsQuery(side));
  const pages = data?.pages ?? [];
  const grants = pages.flatMap((page) => page.grants);
  const names = useNames({ names: Object.fromEntries(pages.flatMap((page) => Object.entries(page.names))) });
  const heading = useFocusOnRemoval(grants.length);

  const content = () => {
    if (error) return <ErrorState level={3} title={words.loadFailed} error={error} onRetry={refetch} />;
    if (!data) return <Skeleton rows={2} />;
    if (grants.length === 0)
      return <p className={styles.none}>{side === "held" ? words.noneHeld : words.noneIssued}</p>;
    return (
      <ul aria-label={words[side]} className={styles.grants}>
        {grants.map((grant) => (
          <Row
            key={`${grant.entity} ${grant.issuer} ${grant.permission}`}
            grant={grant}
            names={names}
            side={side}
            onTrace={onTrace}
          />
        ))}
      </ul>
    );
  };

  return (
    <section className={styles.section}>
      <h2 ref={heading} tabIndex={-1}>
        {words[side]}
      </h2>
      {content()}
      {hasNextPage && (
        <Button className={styles.more} isPending={isFetchingNextPage} onPress={() => void fetchNextPage()}>
          {words.more}
        </Button>
      )}
    </section>
  );
}

function Row({ grant, names, side, onTrace }: Props & { grant: PermissionGrant; names: Names }): ReactNode {
  const { permission, entity, issuer, state, expires_at } = grant;
  const other = side === "held" ? issuer : entity;
  const name = names.of(other);
  const party = side === "held" ? words.from(name, isGroup(entity) ? names.of(entity) : undefined) : words.to(name);
  const extra = extraText(grant.extra);

  const controls =
    side === "held" ? (
      <Button
        variant="quiet"
        size="small"
        icon={Route}
        aria-label={words.traceOf(permission)}
        onPress={() => onTrace(permission)}
      >
        {words.trace}
      </Button>
    ) : (
      <Button
        variant="quiet"
        size="small"
        aria-label={words.revokeOf(permission, name)}
        onPress={() => void revoke(grant, name)}
      >
        {words.revoke}
      </Button>
    );

  return (
    <EntityRow entity={other} name={name} heading={<code>{permission}</code>} controls={controls}>
      <p>
        <Badge tone={state === "in_force" ? "success" : "warning"}>{words.states[state]}</Badge> {party}
        {expires_at && `, ${text.sharing.until(expires_at)}`}
        <ItemLink permission={permission} />
      </p>
      {state === "lapsed" && <p>{issuer === names.me ? words.youLack : words.issuerLacks(names.of(issuer))}</p>}
      {extra && <code>{extra}</code>}
    </EntityRow>
  );
}

async function revoke({ entity, permission }: PermissionGrant, name: string): Promise<void> {
  const message = words.revokeMessage(permission, name);
  const question = { title: words.revokeTitle, message, action: words.revoke, isDestructive: true };
  const send = (preview: boolean) =>
    api.POST("/api/permissions/revoke", { params: { query: { preview } }, body: { entity, permission } });
  const apply = async () => {
    await send(false);
    toast(words.revoked);
  };
  if (isOfItem(permission)) {
    await ask({ preview: async () => (await body(send(true))) as Preview, apply }, question);
  } else if (await confirm(question)) {
    await apply().catch((error: unknown) => toastError(error, words.revokeFailed));
  }
  await refreshGrants();
}
