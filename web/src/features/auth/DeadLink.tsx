import type { ReactNode } from "react";

import { links } from "../../text/links.ts";
import { AuthPage } from "./AuthPage.tsx";

/** For a link that is unknown, deleted, expired or suspended, or an item that it no longer opens. */
export default function DeadLink(): ReactNode {
  return <AuthPage title={links.dead.title} lead={links.dead.lead} />;
}
