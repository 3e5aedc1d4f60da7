import { Search, X } from "lucide-react";
import type { ReactNode, Ref } from "react";

import * as text from "../../../text/index.ts";
import { IconButton } from "../../../ui/index.ts";
import styles from "./bar.module.css";

interface Props {
  value: string;
  autoFocus: boolean;
  inputRef?: Ref<HTMLInputElement>;
  onChange: (value: string) => void;
  onSubmit: () => unknown;
  onClose: () => void;
  /** Called when the focus moves elsewhere in the page. */
  onLeave?: () => void;
}

export function SearchField({ value, autoFocus, inputRef, onChange, onSubmit, onClose, onLeave }: Props): ReactNode {
  const words = text.browser.bar;
  return (
    <form
      role="search"
      className={styles.field}
      onSubmit={(event) => {
        event.preventDefault();
        onSubmit();
      }}
      onBlur={({ currentTarget, relatedTarget }) => {
        if (document.hasFocus() && !currentTarget.contains(relatedTarget)) onLeave?.();
      }}
    >
      <Search aria-hidden />
      <input
        ref={inputRef}
        type="search"
        aria-label={words.search}
        placeholder={words.placeholder}
        autoFocus={autoFocus}
        autoCapitalize="none"
        spellCheck={false}
        value={value}
        onChange={(event) => onChange(event.target.value)}
        onKeyDown={(event) => {
          if (event.key !== "Escape" || event.nativeEvent.isComposing) return;
          event.preventDefault();
          onClose();
        }}
      />
      <IconButton size="small" icon={X} label={words.close} onPress={onClose} />
    </form>
  );
}
