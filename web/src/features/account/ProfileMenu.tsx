import {
  KeyRound,
  LockKeyhole,
  LogIn,
  LogOut,
  Monitor,
  MonitorSmartphone,
  Moon,
  Sun,
  UserRoundCog,
  UserRoundPlus,
} from "lucide-react";
import { type ComponentType, lazy, type ReactNode, useState } from "react";
import { Header, MenuTrigger } from "react-aria-components";

import type { Me } from "../../api/index.ts";
import { kratosUrl } from "../../identity/kratos.ts";
import { signOut } from "../../identity/signOut.ts";
import { urls } from "../../navigation/urls.ts";
import * as text from "../../text/index.ts";
import { colorScheme, setColorScheme } from "../../ui/colorScheme.ts";
import { Avatar, Button, Menu, MenuItem, MenuSection, MenuSeparator, openDialog, toastError } from "../../ui/index.ts";
import { site } from "../../ui/site.ts";
import styles from "./ProfileMenu.module.css";

const InviteDialog = lazy(() => import("./InviteDialog.tsx"));
const PasswordDialog = lazy(() => import("./PasswordDialog.tsx"));
const ProviderDialog = lazy(() => import("./ProviderDialog.tsx"));
const SignInsDialog = lazy(() => import("./SignInsDialog.tsx"));
const TokensDialog = lazy(() => import("./TokensDialog.tsx"));

const SCHEMES = [
  ["light", Sun],
  ["dark", Moon],
  ["system", Monitor],
] as const;

interface Props {
  me: Me;
  /** Runs before a sign-out, and cancels it by resolving to false. */
  beforeSignOut: () => Promise<boolean>;
}

export function ProfileMenu({ me, beforeSignOut }: Props): ReactNode {
  const words = text.account;
  const entity = `user:${me.id}`;
  const [scheme, setScheme] = useState(colorScheme);
  return (
    <MenuTrigger>
      <Button variant="quiet" aria-label={words.menu(me.name)} className={styles.button}>
        <Avatar name={me.name} entity={entity} />
      </Button>
      <Menu popover={{ placement: "bottom end", className: styles.popover }}>
        <MenuSection>
          <Header className={styles.who}>
            <Avatar name={me.name} entity={entity} size="large" />
            <span>
              <strong>{me.name}</strong>
              {me.email}
            </span>
          </Header>
          {site.kratos ? (
            <MenuItem icon={UserRoundCog} onAction={() => location.assign(kratosUrl("settings", location.href))}>
              {words.settings}
            </MenuItem>
          ) : (
            <OwnAccountItems me={me} />
          )}
        </MenuSection>
        <MenuSeparator />
        <MenuSection title={words.theme.title} selectionMode="single" selectedKeys={[scheme]}>
          {SCHEMES.map(([choice, icon]) => (
            <MenuItem
              key={choice}
              id={choice}
              icon={icon}
              onAction={() => {
                setColorScheme(choice);
                setScheme(choice);
              }}
            >
              {words.theme[choice]}
            </MenuItem>
          ))}
        </MenuSection>
        <MenuSeparator />
        <MenuItem icon={LogOut} onAction={() => void leave(beforeSignOut)}>
          {words.signOut}
        </MenuItem>
      </Menu>
    </MenuTrigger>
  );
}

async function leave(beforeSignOut: Props["beforeSignOut"]): Promise<void> {
  if (!(await beforeSignOut())) return;
  await signOut(urls.myFiles).catch((error: unknown) => toastError(error, text.account.signOutFailed));
}

function OwnAccountItems({ me }: { me: Me }): ReactNode {
  const words = text.account;
  return (
    <>
      {me.may_invite && (
        <MenuItem icon={UserRoundPlus} onAction={opening(InviteDialog)}>
          {words.invitations.title}
        </MenuItem>
      )}
      {me.has_password && (
        <MenuItem icon={LockKeyhole} onAction={opening(PasswordDialog)}>
          {words.password.title}
        </MenuItem>
      )}
      {me.has_password && me.is_linked != null && (
        <MenuItem icon={LogIn} onAction={opening(ProviderDialog)}>
          {words.provider.title}
        </MenuItem>
      )}
      <MenuItem icon={KeyRound} onAction={opening(TokensDialog)}>
        {words.tokens.title}
      </MenuItem>
      <MenuItem icon={MonitorSmartphone} onAction={opening(SignInsDialog)}>
        {words.signIns.title}
      </MenuItem>
    </>
  );
}

function opening(Dialog: ComponentType<{ onClose: () => void }>): () => void {
  return () => void openDialog((close) => <Dialog onClose={close} />);
}
