import type { ReactNode, Ref } from "react";
import * as Aria from "react-aria-components";

import { classes } from "./classes.ts";
import styles from "./Field.module.css";

interface Props extends Omit<Aria.TextFieldProps, "children" | "className"> {
  /** Without one, give `aria-label`. */
  label?: string;
  description?: string;
  /** Clear it when the value changes: a form is not submitted while a field has one. */
  error?: string;
  placeholder?: string;
  className?: string;
  inputRef?: Ref<HTMLInputElement>;
}

export function TextField(props: Props): ReactNode {
  const { label, description, error, placeholder, className, inputRef, ...rest } = props;
  return (
    <Aria.TextField isInvalid={error ? true : undefined} {...rest} className={classes(styles.field, className)}>
      {label && <Aria.Label className={styles.label}>{label}</Aria.Label>}
      <Aria.Input ref={inputRef} placeholder={placeholder} className={styles.input} />
      {description && (
        <Aria.Text slot="description" className={styles.description}>
          {description}
        </Aria.Text>
      )}
      <Aria.FieldError className={styles.error}>{error}</Aria.FieldError>
    </Aria.TextField>
  );
}
