import { type ReactNode, Suspense, useMemo, useRef, useState } from "react";
import { Link } from "react-aria-components";
import { useLocation } from "wouter";

import { useMe } from "../api/index.ts";
import { AppsMenu } from "../features/account/AppsMenu.tsx";
import { ProfileMenu } from "../features/account/ProfileMenu.tsx";
import { useLinkingOutcome } from "../features/account/useLinkingOutcome.ts";
import { NewButton } from "../features/browser/actions/NewButton.tsx";
import { Bar } from "../features/browser/location/LocationBar.tsx";
import { useOfferNotices } from "../features/groups/index.ts";
import { useHandoverNotices } from "../features/handovers/index.ts";
import { stopUploads } from "../features/uploads/index.ts";
import { SlotDefault, SlotsContext } from "../navigation/slots.tsx";
import { urls } from "../navigation/urls.ts";
import * as text from "../text/index.ts";
import { ErrorBoundary } from "../ui/ErrorBoundary.tsx";
import { Button, classes, LinkButton, LoadingState, Logo, useIsPhone } from "../ui/index.ts";
import { Drawer } from "./sidebar/Drawer.tsx";
import { Sidebar } from "./sidebar/Sidebar.tsx";
import styles from "./Shell.module.css";

/** The header and sidebar around a page. `<main>` is a flex column of a fixed height, which scrolls if it must. */
export function Shell({ children }: { children: ReactNode }): ReactNode {
  const [path] = useLocation();
  const me = useMe();
  const isPhone = useIsPhone();
  const main = useRef<HTMLElement>(null);
  const [header, setHeader] = useState<HTMLElement | null>(null);
  const [action, setAction] = useState<HTMLElement | null>(null);
  const slots = useMemo(() => ({ header, action }), [header, action]);
  useOfferNotices(me);
  useHandoverNotices(me);
  useLinkingOutcome();
  return (
    <div className={classes(styles.shell, me && !isPhone && styles.withSidebar)}>
      <header className={styles.header}>
        <Button variant="primary" className={styles.skip} onPress={() => main.current?.focus()}>
          {text.shell.skip}
        </Button>
        {me && isPhone && <Drawer me={me} />}
        <Link href={urls.myFiles} className={styles.home}>
          <Logo />
        </Link>
        <div ref={setHeader} className={styles.headerSlot} />
        <AppsMenu />
        {me ? (
          <ProfileMenu me={me} beforeSignOut={stopUploads} />
        ) : (
          <LinkButton variant="primary" href={urls.signInAndReturn()}>
            {text.shell.signIn}
          </LinkButton>
        )}
      </header>
      <aside className={styles.side}>
        <div ref={setAction} className={styles.actionSlot} />
        {me && !isPhone && <Sidebar me={me} />}
      </aside>
      <main ref={main} tabIndex={-1} className={styles.main}>
        <SlotsContext value={slots}>
          <ErrorBoundary resetKey={path}>
            <Suspense fallback={<LoadingState isPage />}>{children}</Suspense>
          </ErrorBoundary>
          <SlotDefault name="header">{me && <Bar />}</SlotDefault>
          <SlotDefault name="action">{me && !isPhone && <NewButton />}</SlotDefault>
        </SlotsContext>
      </main>
    </div>
  );
}
