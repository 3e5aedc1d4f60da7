import { Lock } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "react-aria-components";
import { Redirect, useParams } from "wouter";

import { useSignedInMe } from "../../api/index.ts";
import { urls } from "../../navigation/urls.ts";
import { administration as words } from "../../text/administration.ts";
import { EmptyState, Page } from "../../ui/index.ts";
import { Activity } from "./Activity.tsx";
import { Groups } from "./Groups.tsx";
import { Users } from "./Users.tsx";
import styles from "./Administration.module.css";

const SECTIONS = [
  { name: "users", url: urls.administration, Content: Users },
  { name: "groups", url: urls.administrationOf("groups"), Content: Groups },
  { name: "activity", url: urls.administrationOf("activity"), Content: Activity },
] as const;

export default function AdministrationPage(): ReactNode {
  const { section = "users" } = useParams<{ section?: string }>();
  const me = useSignedInMe();
  const current = SECTIONS.find(({ name }) => name === section);
  if (!current) return <Redirect to={urls.administration} replace />;
  if (!me.administrator) {
    return (
      <Page title={words.title}>
        <EmptyState icon={Lock} title={words.outsider} />
      </Page>
    );
  }
  return (
    <Page title={words.title} intro={words.intro}>
      <nav aria-label={words.sections.label} className={styles.sections}>
        {SECTIONS.map(({ name, url }) => (
          <Link key={name} href={url} aria-current={name === section ? "page" : undefined}>
            {words.sections[name]}
          </Link>
        ))}
      </nav>
      <current.Content />
    </Page>
  );
}
