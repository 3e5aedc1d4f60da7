import type { ReactNode } from "react";

import { urls } from "../../navigation/urls.ts";
import * as text from "../../text/index.ts";
import { Logo, useTitle } from "../../ui/index.ts";
import styles from "./AuthPage.module.css";

interface Props {
  title: string;
  lead?: string;
  /** A link to the other form: sign-up from sign-in, and back. */
  footer?: ReactNode;
  children?: ReactNode;
}

export function AuthPage({ title, lead, footer, children }: Props): ReactNode {
  useTitle(title);
  return (
    <main>
      <div className={styles.column}>
        <Logo />
        <div className={styles.card}>
          <hgroup>
            <h1>{title}</h1>
            {lead && <p>{lead}</p>}
          </hgroup>
          {children}
          {footer && <p className={styles.footer}>{footer}</p>}
        </div>
        <a href={urls.playground} className={styles.aside}>
          {text.auth.playground}
        </a>
      </div>
    </main>
  );
}
