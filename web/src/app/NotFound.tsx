import { Compass } from "lucide-react";
import type { ReactNode } from "react";

import { urls } from "../navigation/urls.ts";
import * as text from "../text/index.ts";
import { EmptyState, LinkButton, useTitle } from "../ui/index.ts";

export function NotFound(): ReactNode {
  const { title, message, home } = text.shell.notFound;
  useTitle(title);
  return (
    <EmptyState level={1} icon={Compass} title={title} message={message}>
      <LinkButton href={urls.myFiles}>{home}</LinkButton>
    </EmptyState>
  );
}
