import { type ReactNode, useId } from "react";
import { Input, Label, TextField } from "react-aria-components";

import field from "../../ui/Field.module.css";

const MAX_SUGGESTIONS = 500;

interface Props {
  label: string;
  value: string;
  /** Names to suggest. Any other may be typed. */
  names: string[];
  onChange: (value: string) => void;
}

export function NameField({ label, value, names, onChange }: Props): ReactNode {
  const list = useId();
  return (
    <TextField value={value} onChange={onChange} className={field.field}>
      <Label className={field.label}>{label}</Label>
      <Input list={list} autoCapitalize="none" autoComplete="off" spellCheck={false} className={field.input} />
      <datalist id={list}>
        {names.slice(0, MAX_SUGGESTIONS).map((name) => (
          <option key={name} value={name} />
        ))}
      </datalist>
    </TextField>
  );
}
