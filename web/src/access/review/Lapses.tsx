import { type ReactNode, useId } from "react";

import type { Names } from "../../entities/names.ts";
import { itemName } from "../../items/names.ts";
import * as text from "../../text/index.ts";
import { Checkbox } from "../../ui/index.ts";
import { type AdoptionOutlook, grantName, type Lapse, lapseKey } from "./outcome.ts";
import styles from "./Consequences.module.css";

interface Props {
  lapses: readonly Lapse[];
  names: Names;
  adopted: readonly Lapse[];
  outlook: AdoptionOutlook;
  onAdopt: (keys: ReadonlySet<string>) => void;
}

/** Lists the grants that a change would make lapse, and lets the user tick those to adopt. */
export function Lapses({ lapses, names, adopted, outlook, onAdopt }: Props): ReactNode {
  const words = text.sharing.consequences;
  const heading = useId();
  const canAdopt = outlook !== "lapses";
  const ticked = new Set(adopted.map(lapseKey));
  const tick = (some: readonly Lapse[]) => (isTicked: boolean) => {
    const keys = new Set(some.map(lapseKey));
    onAdopt(isTicked ? ticked.union(keys) : ticked.difference(keys));
  };
  // "Adopt all" skips self-issued grants, which would keep access for the very person being removed.
  const toOthers = lapses.filter((it) => grantName(it) && it.entity !== it.issuer);
  const tickedOthers = toOthers.filter((it) => ticked.has(lapseKey(it))).length;

  return (
    <div role="group" aria-labelledby={heading} className={styles.lapses}>
      <h3 id={heading}>{words.lapsing}</h3>
      <p className={styles.hint}>{words.adoptHints[outlook]}</p>
      {canAdopt && toOthers.length > 1 && (
        <Checkbox
          isSelected={tickedOthers === toOthers.length}
          isIndeterminate={tickedOthers > 0 && tickedOthers < toOthers.length}
          onChange={tick(toOthers)}
        >
          <strong>{words.adoptAll}</strong>
        </Checkbox>
      )}
      <ul>
        {lapses.toSorted(names.compare).map((lapse, index) => {
          const { entity, issuer, level, item } = lapse;
          const grant = words.grant(names.title(entity), level, itemName(item));
          const isAdoptable = canAdopt && grantName(lapse);
          const source =
            isAdoptable && entity === issuer
              ? words.selfIssued(names.of(issuer))
              : words.issuedBy(names.object(issuer));
          return (
            <li key={index}>
              {isAdoptable ? (
                <Checkbox isSelected={ticked.has(lapseKey(lapse))} onChange={tick([lapse])} description={source}>
                  {grant}
                </Checkbox>
              ) : (
                <>
                  <p>{grant}</p>
                  <p className={styles.hint}>{source}</p>
                </>
              )}
            </li>
          );
        })}
      </ul>
    </div>
  );
}
