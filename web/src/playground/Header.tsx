import { BookOpen, Link } from "lucide-react";
import type { ReactNode } from "react";
import { MenuTrigger } from "react-aria-components";

import { playground } from "../text/playground.ts";
import { Button, Checkbox, copyText, Logo, Menu, MenuItem, MenuSeparator, toast } from "../ui/index.ts";
import { EXAMPLES } from "./examples/index.ts";
import type { WorkspaceStore } from "./workspace/store.ts";
import { BLANK, type Workspace } from "./workspace/workspace.ts";
import styles from "./Playground.module.css";

export function Header({ store, workspace }: { store: WorkspaceStore; workspace: Workspace }): ReactNode {
  async function copyLink(): Promise<void> {
    const link = await store.link();
    if (link) await copyText(link, playground.linkCopied);
    else toast(playground.link.outgrown);
  }

  return (
    <header className={styles.header}>
      <div className={styles.name}>
        <a href="/">
          <Logo />
        </a>
        <h1>{playground.title}</h1>
      </div>
      <MenuTrigger>
        <Button icon={BookOpen}>{playground.examplesMenu}</Button>
        <Menu>
          <MenuItem onAction={() => store.visit(BLANK)}>{playground.blank}</MenuItem>
          <MenuSeparator />
          {EXAMPLES.map((example) => (
            <MenuItem key={example.title} onAction={() => store.visit(example.workspace)}>
              {example.title}
            </MenuItem>
          ))}
        </Menu>
      </MenuTrigger>
      <Checkbox isSelected={workspace.strict} onChange={(strict) => store.edit({ strict })}>
        {playground.strict}
      </Checkbox>
      <Button variant="primary" icon={Link} onPress={() => void copyLink()}>
        {playground.copyLink}
      </Button>
    </header>
  );
}
