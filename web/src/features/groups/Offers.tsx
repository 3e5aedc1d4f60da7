// Transfers of a group. The owner makes an offer, which the proposed owner (the heir) accepts or declines.

import { useMutation } from "@tanstack/react-query";
import { Crown } from "lucide-react";
import { type ReactNode, useState } from "react";

import { api, body, type Entity, type Group, type Level } from "../../api/index.ts";
import { givingLevels } from "../../access/levels.ts";
import { LevelSelect } from "../../access/LevelSelect.tsx";
import { ReviewDialog } from "../../access/review/ReviewDialog.tsx";
import { refreshAccess } from "../../access/shares.ts";
import { EntityPicker, NOBODY } from "../../entities/EntityPicker.tsx";
import * as text from "../../text/index.ts";
import { Button, Checkbox, openDialog, toast, toastError, type Verdict } from "../../ui/index.ts";
import { AnswerDialog } from "./AnswerDialog.tsx";
import styles from "./Groups.module.css";

const words = text.groups.offer;

export function OfferDialog({ group, onClose }: { group: Group; onClose: () => void }): ReactNode {
  const [choice, setChoice] = useState(NOBODY);
  const [stay, setStay] = useState(false);
  const [level, setLevel] = useState<Level>("write");
  const { match } = choice;
  const send = (owner: Entity, preview: boolean) =>
    api.PATCH("/api/groups/{id}", {
      params: { path: { id: group.id }, query: { preview } },
      body: { owner, stay, level: stay && level !== "hidden" ? level : undefined },
    });

  return (
    <ReviewDialog
      title={words.title(group.name)}
      action={words.action}
      variant={match && [match.entity, stay, level].join()}
      preview={match && (() => body(send(match.entity, true)))}
      apply={match && (() => send(match.entity, false).then(() => toast(words.made(match.name))))}
      onClose={() => onClose()}
    >
      <p>{words.message}</p>
      <EntityPicker
        label={text.sharing.transfer.newOwner}
        value={choice}
        onChange={setChoice}
        without={[group.owner]}
        usersOnly
        autoFocus
      />
      <Checkbox isSelected={stay} onChange={setStay}>
        {words.stay}
      </Checkbox>
      {stay && (
        <LevelSelect
          label={words.ownLevel}
          levels={[...givingLevels(), "hidden"]}
          hiddenAs={text.groups.members.noLevel}
          value={level}
          onChange={setLevel}
        />
      )}
    </ReviewDialog>
  );
}

export function OfferPending({ group, verdict }: { group: Group; verdict: Verdict }): ReactNode {
  const withdraw = useMutation({
    mutationFn: () => api.DELETE("/api/groups/{id}/transfer", { params: { path: { id: group.id } } }),
    onSuccess: () => toast(words.withdrawn),
    onError: (error) => toastError(error, words.withdrawFailed),
    onSettled: refreshAccess,
  });
  return (
    <Banner message={words.pending(group.heir_name ?? text.sharing.unknown)}>
      <Button verdict={verdict} isPending={withdraw.isPending} onPress={() => withdraw.mutate()}>
        {words.withdraw}
      </Button>
    </Banner>
  );
}

export function OfferReceived({ group }: { group: Group }): ReactNode {
  return (
    <Banner message={words.received(group.owner_name ?? text.sharing.unknown, group.name)}>
      <Button
        variant="primary"
        onPress={() => void openDialog((close) => <AnswerDialog group={group} onClose={close} />)}
      >
        {words.review}
      </Button>
    </Banner>
  );
}

function Banner({ message, children }: { message: string; children: ReactNode }): ReactNode {
  return (
    <div role="group" aria-label={message} className={styles.banner}>
      <Crown aria-hidden />
      <p>{message}</p>
      {children}
    </div>
  );
}
