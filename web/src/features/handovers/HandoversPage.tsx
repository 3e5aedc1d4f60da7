import { useMutation, useQuery } from "@tanstack/react-query";
import { FolderOpen, Inbox } from "lucide-react";
import type { ReactNode } from "react";

import { api, refresh, type Schemas, useSignedInMe } from "../../api/index.ts";
import { refreshAccess } from "../../access/shares.ts";
import { urls } from "../../navigation/urls.ts";
import * as text from "../../text/index.ts";
import { Button, EmptyState, ErrorState, LinkButton, openDialog, Page, Skeleton, toast, toastError } from "../../ui/index.ts";
import { AdoptDialog } from "./AdoptDialog.tsx";
import { waitingQuery } from "./waiting.ts";
import styles from "./Handovers.module.css";

const words = text.handovers;

export default function HandoversPage(): ReactNode {
  const { data, error, refetch } = useQuery({ ...waitingQuery, staleTime: 0 });
  const content = () => {
    if (!data) return error ? <ErrorState error={error} onRetry={refetch} /> : <Skeleton rows={2} />;
    if (data.offers.length + data.handovers.length === 0) return <EmptyState icon={Inbox} title={words.empty} />;
    return (
      <ul className={styles.cards}>
        {data.offers.map((offer) => (
          <Offer key={offer.item} offer={offer} />
        ))}
        {data.handovers.map((leaver) => (
          <Leaver key={leaver.id} leaver={leaver} />
        ))}
      </ul>
    );
  };
  return (
    <Page title={words.title} intro={words.intro}>
      {content()}
    </Page>
  );
}

function Offer({ offer }: { offer: Schemas["ItemOffer"] }): ReactNode {
  const group = useSignedInMe().groups.find(({ id }) => offer.heir === `group:${id}`);
  const answer = useAnswer(async (accepts: boolean) => {
    const params = { path: { id: offer.item } };
    await (accepts ? api.POST("/api/items/{id}/transfer", { params }) : api.DELETE("/api/items/{id}/transfer", { params }));
    if (accepts) toast(words.offer.accepted(offer.name));
  });
  return (
    <Card
      message={words.offer.message(offer.owner_name ?? text.sharing.unknown, offer.name)}
      detail={words.offer.detail(offer.recursive, group?.name)}
    >
      <Button isPending={answer.isPending && !answer.variables} onPress={() => answer.mutate(false)}>
        {words.offer.decline}
      </Button>
      <Button variant="primary" isPending={answer.isPending && answer.variables} onPress={() => answer.mutate(true)}>
        {words.offer.accept}
      </Button>
    </Card>
  );
}

function Leaver({ leaver }: { leaver: Schemas["Handover"] }): ReactNode {
  const dismiss = useAnswer((id: string) => api.DELETE("/api/handovers/{id}", { params: { path: { id } } }));
  return (
    <Card message={words.leaver.message(leaver.name)} detail={words.leaver.detail(leaver.administrator_name, leaver.at)}>
      <Button variant="quiet" isPending={dismiss.isPending} onPress={() => dismiss.mutate(leaver.id)}>
        {words.leaver.dismiss}
      </Button>
      {leaver.folder && (
        <LinkButton icon={FolderOpen} href={urls.folder(leaver.folder)}>
          {words.leaver.open}
        </LinkButton>
      )}
      <Button variant="primary" onPress={() => void openDialog((close) => <AdoptDialog leaver={leaver} onClose={close} />)}>
        {words.leaver.review}
      </Button>
    </Card>
  );
}

function Card({ message, detail, children }: { message: string; detail: string; children: ReactNode }): ReactNode {
  return (
    <li aria-label={message} className={styles.card}>
      <div>
        <h2>{message}</h2>
        <p>{detail}</p>
      </div>
      {children}
    </li>
  );
}

function useAnswer<Input>(mutationFn: (input: Input) => Promise<unknown>) {
  return useMutation({
    mutationFn,
    onError: (error) => toastError(error, words.failed),
    onSettled: () => Promise.all([refresh(waitingQuery.queryKey), refreshAccess()]),
  });
}
