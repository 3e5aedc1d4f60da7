import { useQuery } from "@tanstack/react-query";
import { KeyRound } from "lucide-react";
import { type ReactNode, useState } from "react";

import { api, body, refresh, type Schemas } from "../../api/index.ts";
import * as text from "../../text/index.ts";
import { Form } from "../../ui/Form.tsx";
import { Button, confirm, Dialog, Select, SelectItem, TextField } from "../../ui/index.ts";
import styles from "../../identity/Credentials.module.css";
import { type Credential, CredentialList, mayBeListed, NewSecret } from "../../identity/Credentials.tsx";
import { endSession, sessionsQuery } from "./sessions.ts";

const LIFETIMES_IN_DAYS = [7, 30, 90, 365];
const DAY_MS = 86_400_000;

const words = text.account.tokens;

export default function TokensDialog({ onClose }: { onClose: () => void }): ReactNode {
  const tokens = useQuery({ ...sessionsQuery, select: (sessions) => sessions.flatMap(asToken) });
  const [name, setName] = useState("");
  const [days, setDays] = useState(365);
  const [created, setCreated] = useState<Schemas["NewToken"]>();

  async function create(): Promise<void> {
    const expires_at = new Date(Date.now() + days * DAY_MS).toISOString();
    const token = await body(api.POST("/api/tokens", { body: { name, expires_at } }));
    await refresh(sessionsQuery.queryKey);
    setCreated(token);
    setName("");
  }

  return (
    <Dialog title={words.title} size="medium" onClose={onClose}>
      <p className={styles.lead}>{words.lead}</p>
      <Form action={create}>
        {(isPending) => (
          <div className={styles.fields}>
            <TextField name="name" label={words.name} placeholder={words.example} value={name} onChange={setName} isRequired autoFocus />
            <Select label={words.lifetime} value={days} onChange={setDays}>
              {LIFETIMES_IN_DAYS.map((count) => (
                <SelectItem key={count} id={count}>
                  {words.days(count)}
                </SelectItem>
              ))}
            </Select>
            <Button type="submit" isPending={isPending}>
              {words.create}
            </Button>
          </div>
        )}
      </Form>
      {created && mayBeListed(tokens, created.id) && <NewSecret label={words.created} secret={created.token} note={words.shownOnce} />}
      <CredentialList query={tokens} icon={KeyRound} empty={words.none} />
    </Dialog>
  );
}

function asToken({ id, name, created_at, expires_at }: Schemas["Session"]): Credential[] {
  if (name == null) return [];
  const question = { title: words.confirmTitle(name), message: words.confirm, action: words.revoke, isDestructive: true };
  const run = async () => (await confirm(question)) && endSession(id);
  const removal = { label: words.revoke, name: words.revokeNamed(name), run };
  return [{ id, title: name, detail: words.dates(created_at, expires_at), removal }];
}
