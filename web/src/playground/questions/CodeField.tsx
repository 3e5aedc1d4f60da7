import type { ReactNode } from "react";
import { Label, TextArea, TextField } from "react-aria-components";

import { classes } from "../../ui/index.ts";
import field from "../../ui/Field.module.css";
import styles from "./Questions.module.css";

const MAX_ROWS = 5;

interface Props {
  label: string;
  placeholder: string;
  value: string;
  onChange: (value: string) => void;
}

/** A few lines of code. It grows with them. */
export function CodeField({ label, placeholder, value, onChange }: Props): ReactNode {
  return (
    <TextField value={value} onChange={onChange} className={field.field}>
      <Label className={field.label}>{label}</Label>
      <TextArea
        rows={Math.min(value.split("\n").length, MAX_ROWS)}
        placeholder={placeholder}
        autoCapitalize="none"
        spellCheck={false}
        className={classes(field.input, styles.code)}
      />
    </TextField>
  );
}
