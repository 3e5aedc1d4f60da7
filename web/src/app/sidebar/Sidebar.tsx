import {
  FlaskConical,
  FolderOpen,
  HardDrive,
  Inbox,
  KeyRound,
  type LucideIcon,
  Share2,
  ShieldCheck,
  Trash2,
  UsersRound,
} from "lucide-react";
import { type ReactNode, useId } from "react";
import { Link } from "react-aria-components";

import type { Group, Me } from "../../api/index.ts";
import { useWaiting } from "../../features/handovers/index.ts";
import { urls } from "../../navigation/urls.ts";
import * as text from "../../text/index.ts";
import { Badge } from "../../ui/index.ts";
import { DropTarget } from "./DropTarget.tsx";
import { OwnUsage } from "./OwnUsage.tsx";
import { useSection } from "./useSection.ts";
import styles from "./Sidebar.module.css";

const words = text.shell;

export function Sidebar({ me }: { me: Me }): ReactNode {
  const section = useSection(me);
  const groupsTitle = useId();
  const waiting = useWaiting(me).length;
  return (
    <nav aria-label={words.navigation} className={styles.sidebar}>
      <ul>
        <li>
          <DropTarget folder={{ id: me.home, name: words.myFiles }}>
            <NavLink href={urls.myFiles} icon={HardDrive} name={words.myFiles} section={section} />
          </DropTarget>
        </li>
        <li>
          <NavLink href={urls.shared} icon={Share2} name={words.sharedWithMe} section={section} />
        </li>
        {waiting > 0 && (
          <li>
            <NavLink href={urls.handovers} icon={Inbox} name={text.handovers.title} section={section}>
              <Badge tone="accent">{text.formatNumber(waiting)}</Badge>
            </NavLink>
          </li>
        )}
        <li>
          <DropTarget folder="trash">
            <NavLink href={urls.trash} icon={Trash2} name={words.trash} section={section} />
          </DropTarget>
        </li>
      </ul>
      {me.groups.length > 0 && (
        <div>
          <p id={groupsTitle} className={styles.title}>
            {words.yourGroups}
          </p>
          <ul aria-labelledby={groupsTitle}>
            {me.groups.map((group) => (
              <GroupLinks key={group.id} group={group} section={section} />
            ))}
          </ul>
        </div>
      )}
      <ul className={styles.tools}>
        <li>
          <NavLink href={urls.groups} icon={UsersRound} name={words.groups} section={section}>
            {me.offered.length > 0 && <Badge tone="accent">{text.groups.offer.count(me.offered.length)}</Badge>}
          </NavLink>
        </li>
        <li>
          <NavLink href={urls.permissions} icon={KeyRound} name={words.permissions} section={section} />
        </li>
        {me.administrator && (
          <li>
            <NavLink href={urls.administration} icon={ShieldCheck} name={words.administration} section={section} />
          </li>
        )}
        <li>
          <a href={urls.playground} className={styles.link}>
            <FlaskConical aria-hidden />
            {words.playground}
          </a>
        </li>
      </ul>
      <OwnUsage />
    </nav>
  );
}

/** A group's links in the sidebar. The link to its home is left out if that is hidden from the user. */
function GroupLinks({ group: { id, name, home }, section }: { group: Group; section: string }): ReactNode {
  return (
    <>
      {home && (
        <li>
          <DropTarget folder={{ id: home, name: words.groupFiles(name) }}>
            <NavLink href={urls.folder(home)} icon={FolderOpen} name={words.groupFiles(name)} section={section} />
          </DropTarget>
        </li>
      )}
      <li>
        <NavLink href={urls.sharedWith(id)} icon={Share2} name={words.sharedWithGroup(name)} section={section} />
      </li>
    </>
  );
}

interface NavLinkProps {
  href: string;
  icon: LucideIcon;
  name: string;
  /** The URL of the section that the user is in. The link to it is marked as current. */
  section: string;
  /** Shown after the name. */
  children?: ReactNode;
}

function NavLink({ href, icon: Icon, name, section, children }: NavLinkProps): ReactNode {
  return (
    <Link href={href} aria-current={href === section ? "page" : undefined} className={styles.link}>
      <Icon aria-hidden />
      <span title={name}>{name}</span>
      {children}
    </Link>
  );
}
