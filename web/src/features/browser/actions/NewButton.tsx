import { Plus } from "lucide-react";
import { type ReactNode, useMemo, useState } from "react";
import { MenuTrigger } from "react-aria-components";

import type { Item } from "../../../api/index.ts";
import { useAbilities } from "../../../abilities/index.ts";
import * as text from "../../../text/index.ts";
import { Button, type Verdict } from "../../../ui/index.ts";
import { ActionMenu } from "./ActionMenu.tsx";
import type { ActionSections } from "./bind.ts";
import styles from "../Page.module.css";

const NO_FOLDER: Verdict = { allowed: false, reason: text.actions.needsFolder };

/** With no folder it is greyed out, and keeps the sidebar's links from moving. */
export function NewButton({ folder, actions = [] }: { folder?: Item; actions?: ActionSections }): ReactNode {
  const here = useMemo(() => (folder ? [folder] : []), [folder]);
  const abilities = useAbilities(here);
  const [isOpen, setOpen] = useState(false);
  // Until the engine has answered only the menu's entries are grey, or the button would blink in every folder.
  const verdict = !folder ? NO_FOLDER : abilities.isReady ? abilities.can("createIn", here) : undefined;
  if (isOpen && verdict?.allowed === false) setOpen(false);
  return (
    <MenuTrigger isOpen={isOpen} onOpenChange={setOpen}>
      <Button variant="primary" icon={Plus} verdict={verdict} className={styles.new}>
        {text.actions.new}
      </Button>
      <ActionMenu actions={actions} />
    </MenuTrigger>
  );
}
