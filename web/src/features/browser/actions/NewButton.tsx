import { Plus } from "lucide-react";
import type { ReactNode } from "react";
import { MenuTrigger } from "react-aria-components";

import { Slot } from "../../../app/slots.tsx";
import * as text from "../../../text/index.ts";
import { Button } from "../../../ui/index.ts";
import type { Verdict } from "../../abilities/index.ts";
import styles from "../Page.module.css";
import { ActionMenu } from "./ActionMenu.tsx";
import type { Offers } from "./offers.ts";

const NO_FOLDER: Verdict = { allowed: false, reason: text.actions.needsFolder };

/** With no offers, on a page that is no folder, it stays where it is and is greyed out. */
export function NewButton({ offers = [] }: { offers?: Offers }): ReactNode {
  const button = (verdict?: Verdict): ReactNode => (
    <Button variant="primary" icon={Plus} verdict={verdict} className={styles.new}>
      {text.actions.new}
    </Button>
  );
  return (
    <Slot name="action">
      {offers.length === 0 ? (
        button(NO_FOLDER)
      ) : (
        <MenuTrigger>
          {button()}
          <ActionMenu offers={offers} />
        </MenuTrigger>
      )}
    </Slot>
  );
}
