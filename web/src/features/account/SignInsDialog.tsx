import { useQuery } from "@tanstack/react-query";
import { MonitorSmartphone } from "lucide-react";
import type { ReactNode } from "react";

import type { Schemas } from "../../api/index.ts";
import * as text from "../../text/index.ts";
import { Dialog } from "../../ui/index.ts";
import { browserName } from "./browserName.ts";
import styles from "../../identity/Credentials.module.css";
import { type Credential, CredentialList } from "../../identity/Credentials.tsx";
import { endSession, sessionsQuery } from "./sessions.ts";

const words = text.account.signIns;

export default function SignInsDialog({ onClose }: { onClose: () => void }): ReactNode {
  const signIns = useQuery({ ...sessionsQuery, select: (sessions) => sessions.flatMap(asSignIn) });
  return (
    <Dialog title={words.title} size="medium" onClose={onClose}>
      <p className={styles.lead}>{words.lead}</p>
      <CredentialList query={signIns} icon={MonitorSmartphone} empty={text.auth.signIn.ended} />
    </Dialog>
  );
}

function asSignIn({ id, name, user_agent, created_at, is_current }: Schemas["Session"]): Credential[] {
  if (name != null) return [];
  const detail = words.since(created_at);
  const browser = browserName(user_agent ?? "");
  if (is_current) return [{ id, title: words.current(browser), detail }];
  const removal = { label: words.end, name: words.endNamed(created_at), run: () => endSession(id) };
  return [{ id, title: browser ?? words.other, detail, removal }];
}
