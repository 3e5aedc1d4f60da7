// Expiry fields. The user picks a day, and the grant expires at the end of that day in their time zone.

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

/** The local day of `time`, as `YYYY-MM-DD`. With no `time`, the default day to suggest. */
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
