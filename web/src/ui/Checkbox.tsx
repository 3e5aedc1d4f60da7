import { Check, Minus } from "lucide-react";
import type { ReactNode } from "react";
import * as Aria from "react-aria-components";

import styles from "./Checkbox.module.css";

interface Props extends Omit<Aria.CheckboxFieldProps, "children"> {
  description?: string;
  children?: ReactNode;
}

export function Checkbox({ description, children, ...rest }: Props): ReactNode {
  return (
    <Aria.CheckboxField {...rest}>
      <Aria.CheckboxButton className={styles.checkbox}>
        {({ isIndeterminate }) => (
          <>
            <span className={styles.box}>{isIndeterminate ? <Minus aria-hidden /> : <Check aria-hidden />}</span>
            {children}
          </>
        )}
      </Aria.CheckboxButton>
      {description && (
        <Aria.Text slot="description" className={styles.description}>
          {description}
        </Aria.Text>
      )}
    </Aria.CheckboxField>
  );
}
