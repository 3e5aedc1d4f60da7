import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";

import { api, body, keys, refresh, useSignedInMe } from "../../api/index.ts";
import { signUpOptions } from "../../identity/signUpOptions.ts";
import * as text from "../../text/index.ts";
import { Button, Dialog, DialogActions, Form, toast } from "../../ui/index.ts";

const words = text.account.provider;

/** Links the account to the OpenID provider, or unlinks it. */
export default function ProviderDialog({ onClose }: { onClose: () => void }): ReactNode {
  const { is_linked: isLinked } = useSignedInMe();
  const name = useQuery(signUpOptions).data?.provider ?? words.title;

  async function link(): Promise<void> {
    location.assign((await body(api.POST("/api/auth/oidc/link"))).url);
  }

  async function unlink(): Promise<void> {
    await api.DELETE("/api/auth/oidc/link");
    onClose();
    toast(words.wasUnlinked);
    await refresh(keys.me);
  }

  return (
    <Dialog title={words.title} onClose={onClose}>
      <Form action={isLinked ? unlink : link}>
        {(isPending) => (
          <>
            <p>{isLinked ? words.linked(name) : words.unlinked(name)}</p>
            <DialogActions>
              <Button onPress={() => onClose()}>{text.common.cancel}</Button>
              <Button type="submit" variant={isLinked ? "danger" : "primary"} isPending={isPending}>
                {isLinked ? words.unlink : words.link}
              </Button>
            </DialogActions>
          </>
        )}
      </Form>
    </Dialog>
  );
}
