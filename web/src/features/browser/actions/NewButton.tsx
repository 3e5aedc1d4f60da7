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

/** The "New" button. With no folder it is greyed out, not removed, so that the sidebar's links do not shift. */
export function NewButton({ folder, actions = [] }: { folder?: Item; actions?: ActionSections }): ReactNode {
  const here = useMemo(() => (folder ? [folder] : []), [folder]);
  const abilities = useAbilities(here);
  const [isOpen, setOpen] = useState(false);
  // The button stays enabled while permissions load, or it would blink in every folder. Its entries are grey.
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
