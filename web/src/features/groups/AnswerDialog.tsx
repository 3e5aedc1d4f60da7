import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";

import { api, describeError, type Group, hasStatus, type Schemas } from "../../api/index.ts";
import { refreshAccess } from "../../access/shares.ts";
import { EntityRow } from "../../entities/EntityRow.tsx";
import { useNames } from "../../entities/names.ts";
import { itemName } from "../../items/names.ts";
import * as text from "../../text/index.ts";
import {
  Button,
  Dialog,
  DialogActions,
  ErrorState,
  Notice,
  Skeleton,
  toast,
  useReportedMutation,
} from "../../ui/index.ts";
import { offerQuery } from "./queries.ts";
import styles from "./Groups.module.css";

const words = text.groups.offer;

/** Shows the proposed owner of a group which grants would become theirs, and lets them accept or decline. */
export function AnswerDialog({ group, onClose }: { group: Group; onClose: () => void }): ReactNode {
  const { data, error, refetch } = useQuery(offerQuery(group.id));
  const answer = useReportedMutation(() => words.answerFailed, {
    mutationFn: (accepts: boolean) =>
      (accepts ? api.POST : api.DELETE)("/api/groups/{id}/transfer", { params: { path: { id: group.id } } }),
    onSuccess: (_, accepts) => {
      onClose();
      toast(accepts ? words.accepted(group.name) : words.declined);
    },
    onSettled: refreshAccess,
  });

  const content = () => {
    if (error) return <ErrorState level={3} error={error} onRetry={refetch} />;
    return data ? <Grants issued={data} owner={group.owner_name ?? text.sharing.unknown} /> : <Skeleton rows={2} />;
  };

  return (
    <Dialog title={words.reviewTitle(group.name)} size="medium" onClose={onClose}>
      {hasStatus(error, 403, 404) ? (
        <Notice>{words.gone}</Notice>
      ) : (
        <>
          <p>{words.reviewMessage}</p>
          {content()}
          <DialogActions>
            {answer.error && <Notice tone="error">{describeError(answer.error)}</Notice>}
            <Button isPending={answer.isPending && !answer.variables} onPress={() => answer.mutate(false)}>
              {words.decline}
            </Button>
            <Button
              variant="primary"
              verdict={data ? undefined : { allowed: false, reason: words.unread }}
              isPending={answer.isPending && answer.variables}
              onPress={() => answer.mutate(true)}
            >
              {words.accept}
            </Button>
          </DialogActions>
        </>
      )}
    </Dialog>
  );
}

function Grants({ issued, owner }: { issued: Schemas["Issued"]; owner: string }): ReactNode {
  const names = useNames(issued);
  if (issued.grants.length === 0) return <Notice>{words.noGrants(owner)}</Notice>;
  return (
    <div>
      <h3>{words.grants}</h3>
      <p className={styles.hint}>{words.grantsHint(owner)}</p>
      <ul aria-label={words.grants}>
        {[...Map.groupBy(issued.grants, (grant) => grant.entity)].map(([entity, grants]) => (
          <EntityRow key={entity} {...names.row(entity)}>
            {grants.map((grant, index) => (
              <p key={index}>
                {describe(grant)} {grant.expires_at && text.sharing.until(grant.expires_at)}
              </p>
            ))}
          </EntityRow>
        ))}
      </ul>
    </div>
  );
}

function describe({ level, restricts_to: cap, item }: Schemas["IssuedGrant"]): string {
  return cap && cap !== "hidden" ? words.restriction(cap, itemName(item)) : words.grant(level, itemName(item));
}
