import { Grip } from "lucide-react";
import type { ReactNode } from "react";
import { Dialog, DialogTrigger } from "react-aria-components";

import * as text from "../../text/index.ts";
import { Avatar, IconButton, Popover } from "../../ui/index.ts";
import { site } from "../../ui/site.ts";
import styles from "./AppsMenu.module.css";

/** The waffle menu: the operator's other applications, if there are any. */
export function AppsMenu(): ReactNode {
  if (site.apps.length === 0) return null;
  return (
    <DialogTrigger>
      <IconButton icon={Grip} label={text.account.apps} />
      <Popover placement="bottom end">
        <Dialog aria-label={text.account.apps}>
          <ul className={styles.apps}>
            {site.apps.map(({ name, url, icon }, position) => (
              <li key={position}>
                <a href={url} target="_blank" rel="noreferrer">
                  {icon ? <img src={icon} alt="" /> : <Avatar name={name} entity={url} size="large" />}
                  {name}
                </a>
              </li>
            ))}
          </ul>
        </Dialog>
      </Popover>
    </DialogTrigger>
  );
}
