import type { ReactNode } from "react";
import { useLocation } from "wouter";

import { api, body, type Group } from "../../api/index.ts";
import { RevokeDialog } from "../../access/review/RevokeDialog.tsx";
import { urls } from "../../navigation/urls.ts";
import * as text from "../../text/index.ts";
import { toast } from "../../ui/index.ts";

const words = text.groups.leaving;

export function LeaveDialog({ group, onClose }: { group: Group; onClose: () => void }): ReactNode {
  const [, navigate] = useLocation();
  const send = (revoke: boolean, preview: boolean) =>
    api.POST("/api/groups/{id}/leave", { params: { path: { id: group.id }, query: { revoke, preview } } });

  async function leave(revoke: boolean): Promise<void> {
    await send(revoke, false);
    const { groups } = await body(api.GET("/api/groups")).catch(() => ({ groups: [] }));
    navigate(urls.groups, { replace: true });
    toast(groups.some(({ id }) => id === group.id) ? words.stillIn(group.name) : words.done(group.name));
  }

  return (
    <RevokeDialog
      title={words.title(group.name)}
      message={words.message}
      option={words.revoke}
      optionMeans={words.revokeMeans}
      action={words.action}
      preview={(revoke) => body(send(revoke, true))}
      apply={leave}
      onClose={() => onClose()}
    />
  );
}
