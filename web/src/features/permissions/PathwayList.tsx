// Draws pathways: the user on the left, then each issuer in turn, with arrows from issuer to receiver.

import { Anchor, Ellipsis, RefreshCcw, Unlink } from "lucide-react";
import { Fragment, type ReactNode, useState } from "react";

import { type Entity, useSignedInMe } from "../../api/index.ts";
import { ANONYMOUS } from "../../entities/names.ts";
import * as text from "../../text/index.ts";
import { Avatar, Button, classes } from "../../ui/index.ts";
import { type End, extraText, grantsOf, type Path, type Pathway, shorten } from "./pathways.ts";
import styles from "./Pathway.module.css";

const words = text.permissions.pathways;
const AT_A_TIME = 10;

export function PathwayList({ title, pathways }: { title: string; pathways: readonly Pathway[] }): ReactNode {
  const [shown, setShown] = useState(AT_A_TIME);
  const left = pathways.length - shown;
  if (pathways.length === 0) return null;
  return (
    <div className={styles.list}>
      <h3>{title}</h3>
      <ul aria-label={title}>
        {pathways.slice(0, shown).map((pathway, index) => (
          <Drawing key={index} pathway={pathway} />
        ))}
      </ul>
      {left > 0 && (
        <Button size="small" onPress={() => setShown(shown + AT_A_TIME)}>
          {words.more(Math.min(left, AT_A_TIME), left)}
        </Button>
      )}
    </div>
  );
}

/** One pathway as a picture and a sentence. Both say the same, so the picture is hidden from screen readers. */
function Drawing({ pathway }: { pathway: Pathway }): ReactNode {
  const me = useSignedInMe();
  const grants = grantsOf(pathway);
  const { end } = pathway;
  return (
    <li className={classes(styles.pathway, styles[end.kind])}>
      <div aria-hidden className={styles.picture}>
        <Holder entity={`user:${me.id}`} name={me.name} />
        {grants.map((grant, index) => (
          <Fragment key={index}>
            {grant.via !== "user" && (
              <Hop label={grant.via === "group" ? words.member : words.byLink} isMembership>
                <Holder entity={grant.group ?? ANONYMOUS} name={grant.group_name ?? words.link} />
              </Hop>
            )}
            <Hop label={<code>{shorten(grant.permission)}</code>}>
              <Holder entity={grant.issuer} name={grant.issuer_username} />
            </Hop>
          </Fragment>
        ))}
        <Ending end={end} />
      </div>
      <p className={styles.sentence}>{sentence(me.name, grants, end)}</p>
    </li>
  );
}

function Holder({ entity, name }: { entity: Entity; name: string }): ReactNode {
  return (
    <span className={styles.holder}>
      <Avatar name={name} entity={entity} size="small" />
      <bdi>{name}</bdi>
    </span>
  );
}

function Hop({
  label,
  isMembership,
  children,
}: {
  label: ReactNode;
  isMembership?: boolean;
  children: ReactNode;
}): ReactNode {
  return (
    <span className={styles.hop}>
      <span className={classes(styles.arrow, isMembership && styles.membership)}>{label}</span>
      {children}
    </span>
  );
}

function Ending({ end }: { end: End }): ReactNode {
  const Icon = { whole: Anchor, dead: Unlink, ring: RefreshCcw, cut: Ellipsis }[end.kind];
  return (
    <span className={styles.ending}>
      <Icon size={14} />
      {end.kind === "whole" ? words.holds(end.option.by) : words.endings[end.kind]}
    </span>
  );
}

function sentence(holder: string, grants: readonly Path[], end: End): string {
  const mention = (permission: string, index: number) =>
    permission === grants[index - 1]?.permission ? words.same : permission;
  const last =
    end.kind === "whole"
      ? words.endHolds(mention(end.option.permission, grants.length), end.option.by)
      : words.ends[end.kind];
  return [holder, ...grants.flatMap((grant, index) => clauses(grant, mention(grant.permission, index))), last].join(
    " ",
  );
}

function clauses({ via, group_name, data, expires_at, issuer_username }: Path, permission: string): string[] {
  const extra = extraText(data);
  const terms = [permission, extra && words.withExtra(extra), expires_at && text.sharing.until(expires_at)];
  const through = { user: [], group: [words.isIn(group_name ?? "")], link: [words.hasLink] }[via];
  return [...through, words.gets(terms.filter(Boolean).join(" "), issuer_username)];
}
