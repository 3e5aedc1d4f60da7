import type { ReactNode, Ref, SyntheticEvent } from "react";
import * as Aria from "react-aria-components";

import * as text from "../text/index.ts";
import { classes } from "./classes.ts";
import styles from "./Field.module.css";

interface Props extends Omit<Aria.TextFieldProps, "children" | "className"> {
  /** The visible label. Without one, give `aria-label`. */
  label?: string;
  description?: string;
  /** An error to show. Clear it when the value changes, because a form with a field in error cannot be submitted. */
  error?: string;
  placeholder?: string;
  /** A small button at the end of the input. */
  control?: ReactNode;
  className?: string;
  inputRef?: Ref<HTMLInputElement>;
}

export function TextField(props: Props): ReactNode {
  const { label, description, error, placeholder, control, className, inputRef, ...rest } = props;
  const input = <Aria.Input ref={inputRef} placeholder={placeholder} onInput={revalidate} className={styles.input} />;
  return (
    <Aria.TextField isInvalid={error ? true : undefined} {...rest} className={classes(styles.field, className)}>
      {label && <Aria.Label className={styles.label}>{label}</Aria.Label>}
      {control ? (
        <div className={styles.withControl}>
          {input}
          {control}
        </div>
      ) : (
        input
      )}
      {description && (
        <Aria.Text slot="description" className={styles.description}>
          {description}
        </Aria.Text>
      )}
      <Aria.FieldError className={styles.error}>
        {({ validationDetails, validationErrors }) =>
          error ?? (validationDetails.valueMissing ? text.common.required : validationErrors.join(" "))
        }
      </Aria.FieldError>
    </Aria.TextField>
  );
}

/**
 * Takes a field's error away as it is corrected. React Aria waits for `change`, which comes with the
 * press that leaves the field, and the form would then shift under the pointer and lose the click.
 */
function revalidate({ currentTarget: input }: SyntheticEvent): void {
  if (input.ariaInvalid === "true") input.dispatchEvent(new Event("change"));
}
