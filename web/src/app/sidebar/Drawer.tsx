import { Menu, X } from "lucide-react";
import type { ReactNode } from "react";
import { Dialog, DialogTrigger, LinkContext, Modal, ModalOverlay } from "react-aria-components";

import type { Me } from "../../api/index.ts";
import * as text from "../../text/index.ts";
import { IconButton, Logo } from "../../ui/index.ts";
import styles from "./Sidebar.module.css";
import { Sidebar } from "./Sidebar.tsx";

/** The sidebar as a drawer, for phones. */
export function Drawer({ me }: { me: Me }): ReactNode {
  return (
    <DialogTrigger>
      <IconButton icon={Menu} label={text.shell.openNavigation} tooltip={undefined} />
      <ModalOverlay isDismissable className={styles.backdrop}>
        <Modal className={styles.drawer}>
          <Dialog aria-label={text.shell.navigation}>
            {({ close }) => (
              <>
                <div className={styles.drawerHeader}>
                  <Logo />
                  <IconButton icon={X} label={text.common.close} tooltip={undefined} onPress={close} />
                </div>
                <LinkContext value={{ onPress: close }}>
                  <Sidebar me={me} />
                </LinkContext>
              </>
            )}
          </Dialog>
        </Modal>
      </ModalOverlay>
    </DialogTrigger>
  );
}
