import { useQuery } from "@tanstack/react-query";
import { Link2 } from "lucide-react";
import type { ReactNode } from "react";

import { api, body, type Schemas } from "../../api/index.ts";
import credentials from "../../identity/Credentials.module.css";
import { CredentialRow } from "../../identity/Credentials.tsx";
import { administration } from "../../text/administration.ts";
import * as text from "../../text/index.ts";
import { links } from "../../text/links.ts";
import { Dialog, ErrorState, Skeleton } from "../../ui/index.ts";
import { ADMINISTRATION_KEY } from "./PagedList.tsx";
import styles from "./Administration.module.css";

const words = administration.access;

/** What a user has, in counts. It names no item. */
export function AccessDialog({ user, onClose }: { user: Schemas["Account"]; onClose: () => void }): ReactNode {
  const { data, error, refetch } = useQuery({
    queryKey: [...ADMINISTRATION_KEY, "access", user.id],
    queryFn: ({ signal }) => body(api.GET("/api/admin/users/{id}/access", { params: { path: { id: user.id } }, signal })),
    staleTime: 0,
  });
  const waiting = error ? <ErrorState level={3} error={error} onRetry={refetch} /> : <Skeleton rows={3} />;
  return (
    <Dialog title={words.title(user.name)} size="medium" onClose={onClose}>
      {data ? <Facts access={data} /> : waiting}
    </Dialog>
  );
}

function Facts({ access }: { access: Schemas["UserAccess"] }): ReactNode {
  const groups = access.groups.map(({ name, is_owner }) => words.group(name, is_owner));
  const facts: [string, string][] = [
    [words.owns, words.owned(access.owned, access.used)],
    [words.holds, words.held(access.held)],
    [words.granted, words.grants(access.granted)],
    [words.sessions, text.formatNumber(access.sessions)],
    [words.groups, groups.length > 0 ? text.formatList(groups) : words.none],
    [words.links, access.links.length > 0 ? text.formatNumber(access.links.length) : words.none],
  ];
  return (
    <>
      <dl className={styles.facts}>
        {facts.map(([term, value]) => (
          <div key={term}>
            <dt>{term}</dt>
            <dd>{value}</dd>
          </div>
        ))}
      </dl>
      {access.links.length > 0 && (
        <ul aria-label={words.links} className={credentials.list}>
          {access.links.map((link) => (
            <CredentialRow
              key={link.id}
              id={link.id}
              icon={Link2}
              title={links.title(link)}
              detail={links.detail(link)}
              badge={links.states[link.state]}
            />
          ))}
        </ul>
      )}
    </>
  );
}
