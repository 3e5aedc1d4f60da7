import type { ReactNode } from "react";

import * as text from "../text/index.ts";
import styles from "./Logo.module.css";

/** The logo, which a theme can replace, and the product's name. */
export function Logo(): ReactNode {
  return <span className={styles.logo}>{text.common.product}</span>;
}
