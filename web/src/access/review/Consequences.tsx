import { ArrowRight } from "lucide-react";
import { Fragment, type ReactNode } from "react";

import type { Level } from "../../api/index.ts";
import { EntityRow } from "../../entities/EntityRow.tsx";
import { type Names, useNames } from "../../entities/names.ts";
import * as text from "../../text/index.ts";
import { Badge, Notice } from "../../ui/index.ts";
import type { Preview } from "../shares.ts";
import { Lapses } from "./Lapses.tsx";
import { adoptionOutlook, isUndoneBy, type Lapse, type LevelShift, shifts } from "./outcome.ts";
import styles from "./Consequences.module.css";

const ITEMS_NAMED = 5;

interface Props {
  preview: Preview;
  adopted: readonly Lapse[];
  onAdopt: (keys: ReadonlySet<string>) => void;
}

export function Consequences({ preview, adopted, onAdopt }: Props): ReactNode {
  const words = text.sharing.consequences;
  const names = useNames(preview);
  const { losses, gains, kept } = shifts(preview);
  const outlook = adoptionOutlook(preview, names.me);
  const saved = outlook === "holds" ? adopted : [];
  return (
    <>
      <Shifts title={words.lose} tone={styles.loss} shifts={losses} names={names} adopted={saved} />
      <Shifts title={words.gain} tone={styles.gain} shifts={gains} names={names} adopted={[]} />
      <Shifts title={words.keep} shifts={kept} names={names} adopted={[]} />
      {preview.others_gain && <Notice tone="warning">{words.othersGain}</Notice>}
      {preview.lapsing.length > 0 && (
        <Lapses lapses={preview.lapsing} names={names} adopted={adopted} outlook={outlook} onAdopt={onAdopt} />
      )}
    </>
  );
}

interface ShiftsProps {
  title: string;
  tone?: string;
  shifts: readonly LevelShift[];
  names: Names;
  adopted: readonly Lapse[];
}

function Shifts({ title, tone, shifts, names, adopted }: ShiftsProps): ReactNode {
  const words = text.sharing.consequences;
  if (shifts.length === 0) return null;
  return (
    <div>
      <h3>{title}</h3>
      <ul aria-label={title}>
        {shifts.toSorted(names.compare).map((shift) => (
          <EntityRow
            key={`${shift.entity} ${shift.before} ${shift.after}`}
            entity={shift.entity}
            name={names.title(shift.entity)}
            controls={
              isUndoneBy(shift, adopted) ? (
                <Badge tone="success">{words.kept}</Badge>
              ) : (
                <span className={styles.shift}>
                  {shift.before !== shift.after && (
                    <>
                      {levelName(shift.before)}
                      <ArrowRight role="img" aria-label={words.becomes} size={14} />
                    </>
                  )}
                  <strong className={tone}>{levelName(shift.after)}</strong>
                </span>
              )
            }
          >
            <Items items={shift.items} />
          </EntityRow>
        ))}
      </ul>
    </div>
  );
}

function Items({ items }: Pick<LevelShift, "items">): ReactNode {
  const rest = items.length - ITEMS_NAMED;
  return (
    <p>
      {items.slice(0, ITEMS_NAMED).map((item, index) => (
        <Fragment key={index}>
          {index > 0 && ", "}
          {"name" in item ? <bdi>{item.name}</bdi> : <i>{text.sharing.consequences.unnamed}</i>}
        </Fragment>
      ))}
      {rest > 0 && ` ${text.sharing.consequences.more(rest)}`}
    </p>
  );
}

function levelName(level: Level): string {
  return level === "hidden" ? text.sharing.noAccess : text.sharing.levels[level];
}
