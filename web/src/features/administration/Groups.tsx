import { Crown, Gauge, UsersRound } from "lucide-react";
import { type ReactNode, useState } from "react";

import { api, body, type Schemas } from "../../api/index.ts";
import { EntityPicker, NOBODY } from "../../entities/EntityPicker.tsx";
import { useMyEntity } from "../../entities/names.ts";
import { administration } from "../../text/administration.ts";
import * as text from "../../text/index.ts";
import { Badge, Button, Dialog, DialogActions, Form, MenuItem, openDialog, TextField, toast } from "../../ui/index.ts";
import { PagedList, refreshAdministration } from "./PagedList.tsx";
import { askQuota } from "./QuotaDialog.tsx";
import { Row } from "./Row.tsx";

type Summary = Schemas["GroupSummary"];

const words = administration.groups;

export function Groups(): ReactNode {
  const [q, setQ] = useState("");
  return (
    <>
      <TextField type="search" aria-label={words.search} placeholder={words.search} value={q} onChange={setQ} />
      <PagedList
        label={administration.sections.groups}
        variant={q}
        load={(page, signal) => body(api.GET("/api/admin/groups", { params: { query: { ...page, q } }, signal }))}
        rows={({ groups }) => groups.map((group) => <Group key={group.id} group={group} />)}
        icon={UsersRound}
        empty={q ? administration.nothingFound : words.none}
      />
    </>
  );
}

function Group({ group }: { group: Summary }): ReactNode {
  const owner = group.owner === "system" ? undefined : (group.owner_name ?? text.sharing.unknown);
  return (
    <Row
      entity={`group:${group.id}`}
      name={group.name}
      badges={group.managed && <Badge>{words.managed}</Badge>}
      detail={words.detail(owner, group.members)}
      storage={group}
    >
      <MenuItem icon={Gauge} onAction={() => void askQuota(group, (quota) => change(group, { quota }))}>
        {administration.quota.open}
      </MenuItem>
      <MenuItem icon={Crown} onAction={() => void openDialog((close) => <OwnerDialog group={group} onClose={close} />)}>
        {words.give}
      </MenuItem>
    </Row>
  );
}

function OwnerDialog({ group, onClose }: { group: Summary; onClose: () => void }): ReactNode {
  const me = useMyEntity();
  const [choice, setChoice] = useState(NOBODY);

  async function give(): Promise<void> {
    if (!choice.match) return;
    await change(group, { owner: choice.match.entity });
    onClose();
    toast(words.given(choice.match.name, group.name));
  }

  return (
    <Dialog title={words.giveTitle(group.name)} onClose={onClose}>
      <Form action={give}>
        {(isPending) => (
          <>
            <p>{words.giveMeans}</p>
            <EntityPicker
              label={text.sharing.transfer.newOwner}
              value={choice}
              onChange={setChoice}
              without={[group.owner, me]}
              usersOnly
              autoFocus
            />
            <DialogActions>
              <Button onPress={() => onClose()}>{text.common.cancel}</Button>
              <Button type="submit" variant="primary" isPending={isPending}>
                {words.give}
              </Button>
            </DialogActions>
          </>
        )}
      </Form>
    </Dialog>
  );
}

function change({ id }: Summary, form: Schemas["GroupSettings"]): Promise<unknown> {
  return api.PATCH("/api/admin/groups/{id}", { params: { path: { id } }, body: form }).finally(refreshAdministration);
}
