import { skipToken, useQuery } from "@tanstack/react-query";
import { type ReactNode, useState } from "react";

import { api, body, describeError, type Entity, type Schemas } from "../../api/index.ts";
import { EntityPicker, NOBODY } from "../../entities/EntityPicker.tsx";
import { administration } from "../../text/administration.ts";
import * as text from "../../text/index.ts";
import { Button, Dialog, DialogActions, Form, Notice, Skeleton, toast } from "../../ui/index.ts";
import { refreshAdministration } from "./PagedList.tsx";
import styles from "./Administration.module.css";

const words = administration.offboarding;

export function OffboardDialog({ user, onClose }: { user: Schemas["Account"]; onClose: () => void }): ReactNode {
  const [choice, setChoice] = useState(NOBODY);
  const heir = choice.match;
  const send = (entity: Entity, preview: boolean) =>
    api.POST("/api/admin/users/{id}/offboard", { params: { path: { id: user.id }, query: { preview } }, body: { heir: entity } });
  const preview = useQuery({
    queryKey: ["offboarding", user.id, heir?.entity],
    queryFn: heir ? async () => (await body(send(heir.entity, true))) as Schemas["OffboardingPreview"] : skipToken,
    // The preview is never refetched in the background: the administrator confirms what they have read.
    staleTime: Infinity,
    gcTime: 0,
    meta: { refetchOnChange: false },
  });

  async function offboard(): Promise<void> {
    if (!heir || !preview.data) return;
    await send(heir.entity, false).finally(refreshAdministration);
    onClose();
    toast(words.done(user.name, heir.name));
  }

  return (
    <Dialog title={words.title(user.name)} size="medium" onClose={onClose}>
      <Form action={offboard}>
        {(isPending) => (
          <>
            <p>{words.lead}</p>
            <EntityPicker label={words.heir} value={choice} onChange={setChoice} without={[`user:${user.id}`]} usersOnly autoFocus />
            {preview.isLoading && <Skeleton rows={2} />}
            {preview.error && <Notice tone="error">{describeError(preview.error)}</Notice>}
            {heir && preview.data && <Effects preview={preview.data} heir={heir.name} />}
            <DialogActions>
              <Button onPress={() => onClose()}>{text.common.cancel}</Button>
              <Button
                type="submit"
                variant="danger"
                isPending={isPending}
                verdict={preview.data ? undefined : { allowed: false, reason: words.unread }}
              >
                {words.open}
              </Button>
            </DialogActions>
          </>
        )}
      </Form>
    </Dialog>
  );
}

function Effects({ preview, heir }: { preview: Schemas["OffboardingPreview"]; heir: string }): ReactNode {
  const groups = preview.groups.filter((group) => group.is_owner).map((group) => group.name);
  return (
    <>
      <div>
        <h3>{words.effects}</h3>
        <ul aria-label={words.effects} className={styles.effects}>
          <li>{words.items(heir, preview.owned, preview.used)}</li>
          {groups.length > 0 && <li>{words.groups(heir, text.formatList(groups))}</li>}
          <li>{words.ended(preview.sessions, preview.links.length)}</li>
          {preview.granted > 0 && <li>{words.grants(heir, preview.granted)}</li>}
          <li>{words.told(heir)}</li>
        </ul>
      </div>
      {preview.exceeds_quota && <Notice tone="warning">{words.overQuota(heir)}</Notice>}
    </>
  );
}
