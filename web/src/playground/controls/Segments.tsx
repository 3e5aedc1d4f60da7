import type { ReactNode } from "react";
import { ToggleButton, ToggleButtonGroup } from "react-aria-components";

import styles from "./Segments.module.css";

interface Props<Key extends string> {
  label: string;
  /** Each option's label, by its key. */
  options: Record<Key, string>;
  value: Key;
  onChange: (value: Key) => void;
}

/** A segmented control: a few options side by side, of which exactly one is selected. */
export function Segments<Key extends string>({ label, options, value, onChange }: Props<Key>): ReactNode {
  return (
    <ToggleButtonGroup
      aria-label={label}
      disallowEmptySelection
      selectedKeys={[value]}
      onSelectionChange={([key]) => onChange(key as Key)}
      className={styles.segments}
    >
      {Object.entries<string>(options).map(([key, words]) => (
        <ToggleButton key={key} id={key}>
          {words}
        </ToggleButton>
      ))}
    </ToggleButtonGroup>
  );
}
