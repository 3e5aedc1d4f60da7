import { Search } from "lucide-react";
import { type ReactNode, useRef, useState } from "react";
import { flushSync } from "react-dom";
import { Button } from "react-aria-components";
import { useLocation } from "wouter";

import { useMe } from "../../../api/index.ts";
import { Slot } from "../../../navigation/slots.tsx";
import { urls } from "../../../navigation/urls.ts";
import * as text from "../../../text/index.ts";
import { usePageKeys } from "../actions/shortcuts.ts";
import { Breadcrumbs } from "./Breadcrumbs.tsx";
import { SearchField } from "./SearchField.tsx";
import styles from "./bar.module.css";

interface Props {
  /** The id of the item that the page shows. */
  item?: string;
  /** The page's name, shown if there is no `item`. */
  title?: string;
}

export function LocationBar(props: Props): ReactNode {
  return (
    <Slot name="header">
      <Bar {...props} />
    </Slot>
  );
}

/** Says where the user is, and becomes the search field when it is pressed, or on `/`. */
export function Bar({ item, title }: Props): ReactNode {
  const canSearch = useMe() !== null;
  const [, navigate] = useLocation();
  const [typed, setTyped] = useState<string>();
  const button = useRef<HTMLButtonElement>(null);
  usePageKeys((keys) => {
    if (keys === "/" && canSearch) setTyped("");
    return keys === "/";
  });
  const close = (): void => {
    flushSync(() => setTyped(undefined));
    button.current?.focus();
  };

  if (typed !== undefined) {
    return (
      <SearchField
        autoFocus
        value={typed}
        onChange={setTyped}
        onSubmit={() => typed.trim() && navigate(urls.search(typed), { state: { hasWayBack: true } })}
        onClose={close}
        onLeave={() => setTyped(undefined)}
      />
    );
  }
  return (
    <div className={styles.bar}>
      {item ? <Breadcrumbs item={item} /> : title && <span className={styles.title}>{title}</span>}
      {canSearch && (
        <Button ref={button} aria-keyshortcuts="/" className={styles.search} onPress={() => setTyped("")}>
          <Search aria-hidden />
          <span>{text.browser.bar.search}</span>
        </Button>
      )}
    </div>
  );
}
