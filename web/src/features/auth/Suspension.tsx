import { ExternalLink } from "lucide-react";
import type { ReactNode } from "react";
import { Dialog, Heading, Modal, ModalOverlay } from "react-aria-components";

import { useMe } from "../../api/index.ts";
import { isSuspended } from "../../api/suspension.ts";
import { useStore } from "../../lib/store.ts";
import { urls } from "../../navigation/urls.ts";
import * as text from "../../text/index.ts";
import { Button, LinkButton, Notice } from "../../ui/index.ts";
import { site } from "../../ui/site.ts";
import { SignInForm } from "./SignInForm.tsx";
import styles from "./AuthPage.module.css";

const words = text.auth.suspension;

/** Covers a page whose session has ended, and whose work waits for its user to sign in again. */
export function Suspension(): ReactNode {
  const me = useMe();
  if (!useStore(isSuspended) || !me) return null;
  return (
    <ModalOverlay isOpen isKeyboardDismissDisabled className={styles.cover}>
      <Modal className={styles.column}>
        <Dialog className={styles.card}>
          <Heading slot="title" level={1}>
            {text.auth.signIn.title}
          </Heading>
          <Notice>{words.waiting(me.name)}</Notice>
          {(site.kratos ?? me.is_linked) && (
            <LinkButton variant="primary" icon={ExternalLink} href={urls.myFiles} target="_blank">
              {words.inNewTab}
            </LinkButton>
          )}
          {me.has_password && <SignInForm email={me.email ?? undefined} />}
          <Button variant="quiet" onPress={() => location.reload()}>
            {words.giveUp}
          </Button>
        </Dialog>
      </Modal>
    </ModalOverlay>
  );
}
