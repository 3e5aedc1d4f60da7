import { Plus } from "lucide-react";
import { type ReactNode, useRef } from "react";
import { useSearchParams } from "wouter";

import * as text from "../../text/index.ts";
import { Button, openDialog, Page } from "../../ui/index.ts";
import { Check } from "./Check.tsx";
import { GrantDialog } from "./GrantDialog.tsx";
import { Grants } from "./Grants.tsx";

export default function PermissionsPage(): ReactNode {
  const words = text.permissions;
  const [search, setSearch] = useSearchParams();
  const heading = useRef<HTMLHeadingElement>(null);
  const check = (permission: string) => setSearch({ check: permission });
  const trace = (permission: string) => {
    check(permission);
    heading.current?.focus();
  };

  return (
    <Page
      title={words.title}
      intro={words.intro}
      actions={
        <Button
          variant="primary"
          icon={Plus}
          onPress={() => void openDialog((close) => <GrantDialog onClose={close} />)}
        >
          {words.grant.open}
        </Button>
      }
    >
      <Check permission={search.get("check") ?? ""} onCheck={check} headingRef={heading} />
      <Grants side="held" onTrace={trace} />
      <Grants side="issued" onTrace={trace} />
    </Page>
  );
}
