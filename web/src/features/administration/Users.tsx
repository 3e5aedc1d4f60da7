import { Eye, Gauge, ShieldCheck, ShieldOff, UserRoundCheck, UserRoundMinus, UserRoundSearch, UserRoundX } from "lucide-react";
import { type ReactNode, useState } from "react";

import { api, body, type Schemas, useSignedInMe } from "../../api/index.ts";
import { administration } from "../../text/administration.ts";
import { Badge, confirm, MenuItem, MenuSeparator, openDialog, TextField, toastError } from "../../ui/index.ts";
import { AccessDialog } from "./AccessDialog.tsx";
import { OffboardDialog } from "./OffboardDialog.tsx";
import { PagedList, refreshAdministration } from "./PagedList.tsx";
import { askQuota } from "./QuotaDialog.tsx";
import { Row } from "./Row.tsx";

type Account = Schemas["Account"];

const words = administration.users;

const CHANGES = {
  promote: { administrator: true },
  demote: { administrator: false },
  disable: { disabled: true },
  enable: { disabled: false },
};

export function Users(): ReactNode {
  const [q, setQ] = useState("");
  return (
    <>
      <TextField type="search" aria-label={words.search} placeholder={words.search} value={q} onChange={setQ} />
      <PagedList
        label={administration.sections.users}
        variant={q}
        load={(page, signal) => body(api.GET("/api/admin/users", { params: { query: { ...page, q } }, signal }))}
        rows={({ users }) => users.map((user) => <User key={user.id} user={user} />)}
        icon={UserRoundSearch}
        empty={administration.nothingFound}
      />
    </>
  );
}

function User({ user }: { user: Account }): ReactNode {
  const isMe = useSignedInMe().id === user.id;
  const role = user.administrator ? "demote" : "promote";
  const standing = user.disabled ? "enable" : "disable";
  const badges = (
    <>
      {user.administrator && <Badge tone="accent">{words.administrator}</Badge>}{" "}
      {user.disabled && <Badge tone="warning">{words.disabled}</Badge>}
    </>
  );
  const detail = [user.email, words.lastSignIn(user.last_sign_in_at)].filter(Boolean).join(" · ");
  return (
    <Row entity={`user:${user.id}`} name={user.name} badges={badges} detail={detail} storage={user}>
      <MenuItem icon={Eye} onAction={() => void openDialog((close) => <AccessDialog user={user} onClose={close} />)}>
        {administration.access.open}
      </MenuItem>
      <MenuItem icon={Gauge} onAction={() => void askQuota(user, (quota) => change(user, { quota }))}>
        {administration.quota.open}
      </MenuItem>
      <MenuItem icon={user.administrator ? ShieldOff : ShieldCheck} onAction={() => void propose(user, role)}>
        {words[role]}
      </MenuItem>
      {!isMe && (
        <>
          <MenuSeparator />
          <MenuItem icon={user.disabled ? UserRoundCheck : UserRoundX} onAction={() => void propose(user, standing)}>
            {words[standing]}
          </MenuItem>
          <MenuItem
            icon={UserRoundMinus}
            isDestructive
            onAction={() => void openDialog((close) => <OffboardDialog user={user} onClose={close} />)}
          >
            {administration.offboarding.open}
          </MenuItem>
        </>
      )}
    </Row>
  );
}

async function propose(user: Account, kind: keyof typeof CHANGES): Promise<void> {
  const question = {
    title: words[`${kind}Title`](user.name),
    message: words[`${kind}Means`],
    action: words[kind],
    isDestructive: kind === "demote" || kind === "disable",
  };
  if (!(await confirm(question))) return;
  await change(user, CHANGES[kind]).catch((error: unknown) => toastError(error, administration.failed));
}

function change({ id }: Account, form: Schemas["AccountChange"]): Promise<unknown> {
  return api.PATCH("/api/admin/users/{id}", { params: { path: { id } }, body: form }).finally(refreshAdministration);
}
