import { History } from "lucide-react";
import type { ReactNode } from "react";

import { api, body, type Entity, type Schemas } from "../../api/index.ts";
import { administration } from "../../text/administration.ts";
import * as text from "../../text/index.ts";
import { PagedList } from "./PagedList.tsx";
import styles from "./Administration.module.css";

const words = administration.activity;

export function Activity(): ReactNode {
  return (
    <PagedList
      label={administration.sections.activity}
      load={(query, signal) => body(api.GET("/api/admin/activity", { params: { query }, signal }))}
      rows={({ events, names }) =>
        events.map((event, index) => (
          <li key={`${event.at} ${index}`} className={styles.event}>
            {describe(event, names)}
            <time dateTime={event.at}>{text.formatDateTime(event.at)}</time>
          </li>
        ))
      }
      icon={History}
      empty={words.none}
    />
  );
}

function describe(event: Schemas["AuditEntry"], names: Schemas["Audit"]["names"]): string {
  const nameOf = (entity: Entity): string => names[entity] ?? text.sharing.unknown;
  const actor = { system: words.operator, anonymous: words.visitor }[event.actor] ?? nameOf(event.actor);
  switch (event.action) {
    case "signed_in":
      return words.signed_in(actor, event.by);
    case "provider_linked":
    case "provider_unlinked":
      return words[event.action](actor);
    case "password_reset":
    case "disabled":
    case "enabled":
    case "promoted":
    case "demoted":
      return words[event.action](actor, nameOf(event.user));
    case "offboarded":
      return words.offboarded(actor, nameOf(event.user), nameOf(event.heir));
    case "quota_set":
      return words.quota_set(actor, nameOf(event.owner), event.quota);
    case "group_given":
      return words.group_given(actor, nameOf(event.group), nameOf(event.owner));
    case "link_opened":
      return words.link_opened(actor, nameOf(event.issuer));
  }
}
