import { useQuery } from "@tanstack/react-query";
import { ArrowLeft, Crown, FolderOpen, Lock, LogOut, Pencil, Trash2, UsersRound } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "react-aria-components";
import { useParams } from "wouter";

import { api, hasStatus } from "../../api/index.ts";
import { useGroupAbilities } from "../../abilities/index.ts";
import { refreshAccess } from "../../access/shares.ts";
import { useMyEntity } from "../../entities/names.ts";
import { urls } from "../../navigation/urls.ts";
import * as text from "../../text/index.ts";
import {
  Button,
  EmptyState,
  ErrorState,
  LinkButton,
  Notice,
  openDialog,
  Page,
  Skeleton,
  type Verdict,
} from "../../ui/index.ts";
import { DeleteDialog } from "./DeleteDialog.tsx";
import { LeaveDialog } from "./LeaveDialog.tsx";
import { Members } from "./Members.tsx";
import { NameDialog } from "./NameDialog.tsx";
import { OfferDialog, OfferPending, OfferReceived } from "./Offers.tsx";
import { type GroupDetails, groupQuery } from "./queries.ts";
import styles from "./Groups.module.css";

const words = text.groups;

export default function GroupPage(): ReactNode {
  const { id } = useParams<{ id: string }>();
  const { data, error, refetch } = useQuery(groupQuery(id));
  if (data && !error) return <Loaded group={data} />;

  const state = () => {
    if (hasStatus(error, 403))
      return <EmptyState icon={Lock} title={words.page.outsider} message={words.page.outsiderHint} />;
    if (hasStatus(error, 400, 404))
      return <EmptyState icon={UsersRound} title={words.page.missing} message={words.page.missingHint} />;
    return error ? <ErrorState title={words.page.loadFailed} error={error} onRetry={refetch} /> : <Skeleton rows={4} />;
  };
  return (
    <Page title={words.page.untitled} before={<Back />}>
      {state()}
    </Page>
  );
}

function Loaded({ group }: { group: GroupDetails }): ReactNode {
  const me = useMyEntity();
  const verdict = useGroupAbilities([group]).canManage(group);
  const isListed = group.members.some(({ entity }) => entity === me);
  const whyNotLeave = group.owner === me ? words.leaving.ownerCannot : isListed ? undefined : words.leaving.indirect;
  const providerDecides: Verdict | undefined = group.managed
    ? { allowed: false, reason: words.page.managed }
    : undefined;

  async function rename(name: string): Promise<void> {
    await api.PATCH("/api/groups/{id}", { params: { path: { id: group.id } }, body: { name } });
    await refreshAccess();
  }
  const askForName = () =>
    void openDialog((close) => (
      <NameDialog title={words.renameTitle} action={words.rename} name={group.name} save={rename} onClose={close} />
    ));

  return (
    <Page
      title={group.name}
      before={<Back />}
      intro={words.ownedBy(group.owner === me ? text.sharing.you : (group.owner_name ?? text.sharing.unknown))}
      actions={
        group.home && (
          <LinkButton href={urls.folder(group.home)} icon={FolderOpen}>
            {words.openFolder}
          </LinkButton>
        )
      }
    >
      {group.heir &&
        (group.heir === me ? <OfferReceived group={group} /> : <OfferPending group={group} verdict={verdict} />)}
      {group.managed && <Notice>{words.page.managed}</Notice>}
      <Members group={group} verdict={providerDecides ?? verdict} />
      <section className={styles.section}>
        <h2>{words.page.manage}</h2>
        {!verdict.allowed && group.owner !== me && <p className={styles.hint}>{words.page.ownerOnly}</p>}
        <div className={styles.buttons}>
          <Button icon={Pencil} verdict={verdict} onPress={askForName}>
            {words.rename}
          </Button>
          <Button
            icon={Crown}
            verdict={providerDecides ?? verdict}
            onPress={() => void openDialog((close) => <OfferDialog group={group} onClose={close} />)}
          >
            {words.offer.make}
          </Button>
          <Button
            icon={Trash2}
            verdict={verdict}
            onPress={() => void openDialog((close) => <DeleteDialog group={group} onClose={close} />)}
          >
            {words.deletion.action}
          </Button>
          <Button
            icon={LogOut}
            verdict={providerDecides ?? (whyNotLeave ? { allowed: false, reason: whyNotLeave } : undefined)}
            onPress={() => void openDialog((close) => <LeaveDialog group={group} onClose={close} />)}
          >
            {words.leaving.open}
          </Button>
        </div>
      </section>
    </Page>
  );
}

function Back(): ReactNode {
  return (
    <Link href={urls.groups} className={styles.back}>
      <ArrowLeft aria-hidden size={14} />
      {words.page.back}
    </Link>
  );
}
