// An expiry is chosen as a day, and falls at the end of that day where the user is.

import { fromDate, getLocalTimeZone, toCalendarDate, today } from "@internationalized/date";
import { CalendarClock, X } from "lucide-react";
import type { ReactNode } from "react";

import * as text from "../text/index.ts";
import { Button, TextField } from "../ui/index.ts";
import styles from "./Expiry.module.css";

const DEFAULT_DAYS = 7;

export function endOf(day: string): string {
  return lastSecond(day).toISOString();
}

/** The day on which `time` falls; with none, the day to suggest. */
export function dayOf(time?: string | null): string {
  const zone = getLocalTimeZone();
  return String(time ? toCalendarDate(fromDate(new Date(time), zone)) : today(zone).add({ days: DEFAULT_DAYS }));
}

export function ExpiryField({ day, onChange }: { day: string; onChange: (day: string) => void }): ReactNode {
  return (
    <TextField
      type="date"
      label={text.sharing.expiry.lastDay}
      value={day}
      onChange={onChange}
      validate={(value) => (lastSecond(value).getTime() > Date.now() ? null : text.sharing.expiry.past)}
    />
  );
}

interface OptionalProps {
  day: string | undefined;
  onChange: (day: string | undefined) => void;
}

export function OptionalExpiry({ day, onChange }: OptionalProps): ReactNode {
  const isSet = day !== undefined;
  return (
    <div className={styles.optional}>
      {isSet && <ExpiryField day={day} onChange={onChange} />}
      <Button
        variant="quiet"
        size="small"
        icon={isSet ? X : CalendarClock}
        onPress={() => onChange(isSet ? undefined : dayOf())}
      >
        {isSet ? text.sharing.expiry.drop : text.sharing.expiry.add}
      </Button>
    </div>
  );
}

function lastSecond(day: string): Date {
  return new Date(`${day}T23:59:59`);
}
