import { useQuery } from "@tanstack/react-query";
import { Plus, UsersRound } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "react-aria-components";
import { useLocation } from "wouter";

import { api, body, type Group } from "../../api/index.ts";
import { refreshAccess } from "../../access/shares.ts";
import { useMyEntity } from "../../entities/names.ts";
import { urls } from "../../navigation/urls.ts";
import * as text from "../../text/index.ts";
import { Avatar, Badge, Button, EmptyState, ErrorState, openDialog, Page, Skeleton } from "../../ui/index.ts";
import { NameDialog } from "./NameDialog.tsx";
import { OfferReceived } from "./Offers.tsx";
import { groupsQuery } from "./queries.ts";
import styles from "./Groups.module.css";

const words = text.groups;

export default function GroupsPage(): ReactNode {
  const { data, error, refetch } = useQuery(groupsQuery);
  const [, navigate] = useLocation();

  async function create(name: string): Promise<void> {
    const { id } = await body(api.POST("/api/groups", { body: { name } }));
    await refreshAccess();
    navigate(urls.group(id));
  }
  const askForName = () =>
    void openDialog((close) => (
      <NameDialog title={words.create} action={words.createAction} save={create} onClose={close} />
    ));

  const content = () => {
    if (error) return <ErrorState title={words.loadFailed} error={error} onRetry={refetch} />;
    if (!data) return <Skeleton rows={4} />;
    if (data.groups.length === 0) return <EmptyState icon={UsersRound} title={words.empty} message={words.emptyHint} />;
    return (
      <ul aria-label={words.yours} className={styles.cards}>
        {data.groups.map((group) => (
          <Card key={group.id} group={group} />
        ))}
      </ul>
    );
  };

  return (
    <Page
      title={words.title}
      intro={words.intro}
      actions={
        <Button variant="primary" icon={Plus} onPress={askForName}>
          {words.create}
        </Button>
      }
    >
      {data?.offered.map((group) => (
        <OfferReceived key={group.id} group={group} />
      ))}
      {content()}
    </Page>
  );
}

function Card({ group }: { group: Group }): ReactNode {
  const isMine = group.owner === useMyEntity();
  return (
    <li>
      <Link href={urls.group(group.id)} className={styles.card}>
        <Avatar name={group.name} entity={`group:${group.id}`} size="large" />
        <span className={styles.words}>
          <bdi>{group.name}</bdi>
          <span className={styles.hint}>
            {words.ownedBy(isMine ? text.sharing.you : (group.owner_name ?? text.sharing.unknown))}
          </span>
        </span>
        {group.heir && <Badge tone="accent">{words.onOffer}</Badge>}
      </Link>
    </li>
  );
}
