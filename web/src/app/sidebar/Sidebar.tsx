import { FlaskConical, FolderOpen, HardDrive, KeyRound, type LucideIcon, Share2, Trash2, UsersRound } from "lucide-react";
import { type ReactNode, useId } from "react";
import { Link } from "react-aria-components";
import { useLocation } from "wouter";

import type { Group, Me } from "../../api/index.ts";
import * as text from "../../text/index.ts";
import { urls } from "../urls.ts";
import { DropTarget } from "./DropTarget.tsx";
import styles from "./Sidebar.module.css";

const words = text.shell;

export function Sidebar({ me }: { me: Me }): ReactNode {
  const [path] = useLocation();
  const groupsTitle = useId();
  return (
    <nav aria-label={words.navigation} className={styles.sidebar}>
      <ul>
        <li>
          <DropTarget folder={{ id: me.home, name: words.myFiles }}>
            <Place href={urls.myFiles} icon={HardDrive} name={words.myFiles} isCurrent={path === urls.folder(me.home)} />
          </DropTarget>
        </li>
        <li>
          <Place href={urls.shared} icon={Share2} name={words.sharedWithMe} />
        </li>
        <li>
          <DropTarget folder="trash">
            <Place href={urls.trash} icon={Trash2} name={words.trash} />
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
              <GroupPlaces key={group.id} group={group} />
            ))}
          </ul>
        </div>
      )}
      <ul className={styles.tools}>
        <li>
          <Place href={urls.groups} icon={UsersRound} name={words.groups} isCurrent={path.startsWith(urls.group(""))} />
        </li>
        <li>
          <Place href={urls.permissions} icon={KeyRound} name={words.permissions} />
        </li>
        <li>
          <a href={urls.playground} className={styles.place}>
            <FlaskConical aria-hidden />
            {words.playground}
          </a>
        </li>
      </ul>
    </nav>
  );
}

/** A member to whom the group's home is hidden gets no link to it. */
function GroupPlaces({ group: { id, name, home } }: { group: Group }): ReactNode {
  return (
    <>
      {home && (
        <li>
          <DropTarget folder={{ id: home, name: words.groupFiles(name) }}>
            <Place href={urls.folder(home)} icon={FolderOpen} name={words.groupFiles(name)} />
          </DropTarget>
        </li>
      )}
      <li>
        <Place href={urls.sharedWith(id)} icon={Share2} name={words.sharedWithGroup(name)} />
      </li>
    </>
  );
}

interface PlaceProps {
  href: string;
  icon: LucideIcon;
  name: string;
  /** At another URL than its own. */
  isCurrent?: boolean;
}

function Place({ href, icon: Icon, name, isCurrent }: PlaceProps): ReactNode {
  const [path] = useLocation();
  return (
    <Link href={href} aria-current={path === href || isCurrent ? "page" : undefined} className={styles.place}>
      <Icon aria-hidden />
      <span title={name}>{name}</span>
    </Link>
  );
}
