import { type ReactNode, useState } from "react";

import { api, body, type Item, type Schemas } from "../../api/index.ts";
import { endOf, OptionalExpiry } from "../../access/Expiry.tsx";
import * as text from "../../text/index.ts";
import { links } from "../../text/links.ts";
import { Button, Dialog, DialogActions, Form, PasswordField, Select, SelectItem } from "../../ui/index.ts";

type Access = Schemas["LinkAccess"];

const ACCESSES: Record<Item["kind"], Access[]> = { file: ["read", "write"], folder: ["read", "write", "upload"] };
const words = links.form;

export function NewLinkDialog({ item, onClose }: { item: Item; onClose: (made?: Schemas["NewLink"]) => void }): ReactNode {
  const [access, setAccess] = useState<Access>("read");
  const [day, setDay] = useState<string>();

  async function create({ password }: Record<"password", string>): Promise<void> {
    const request = { access, password: password || undefined, expires_at: day && endOf(day) };
    onClose(await body(api.POST("/api/items/{id}/links", { params: { path: { id: item.id } }, body: request })));
  }

  return (
    <Dialog title={words.title(item.name)} onClose={() => onClose()}>
      <Form action={create}>
        {(isPending) => (
          <>
            <Select label={words.access} value={access} onChange={setAccess} autoFocus>
              {ACCESSES[item.kind].map((it) => (
                <SelectItem key={it} id={it} description={links.accessMeans[it]}>
                  {links.access[it]}
                </SelectItem>
              ))}
            </Select>
            <PasswordField name="password" autoComplete="new-password" label={words.password} description={words.passwordHint} />
            <OptionalExpiry day={day} onChange={setDay} />
            <DialogActions>
              <Button onPress={() => onClose()}>{text.common.cancel}</Button>
              <Button type="submit" variant="primary" isPending={isPending}>
                {words.create}
              </Button>
            </DialogActions>
          </>
        )}
      </Form>
    </Dialog>
  );
}
