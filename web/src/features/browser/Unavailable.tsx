import { EyeOff } from "lucide-react";
import { type ReactNode, useEffect, useRef } from "react";

import { useMe } from "../../api/index.ts";
import { urls } from "../../navigation/urls.ts";
import * as text from "../../text/index.ts";
import { EmptyState, LinkButton, useTitle } from "../../ui/index.ts";
import styles from "./Page.module.css";

/** Shown for an item that was revoked, trashed or never there. The server does not say which. */
export function Unavailable({ title, message = text.browser.unavailable.message }: Props): ReactNode {
  const me = useMe();
  const page = useRef<HTMLDivElement>(null);
  useTitle(title);
  useEffect(() => {
    if (document.activeElement === document.body) page.current?.focus();
  }, []);
  return (
    <div ref={page} tabIndex={-1} className={styles.page}>
      <EmptyState level={1} icon={EyeOff} title={title} message={message}>
        {me && <LinkButton href={urls.myFiles}>{text.shell.notFound.home}</LinkButton>}
      </EmptyState>
    </div>
  );
}

interface Props {
  title: string;
  message?: string;
}
