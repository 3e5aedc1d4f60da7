/** Whether something may be done, and if not, why, in words for the user. */
export type Verdict = { allowed: true } | Refusal;

interface Refusal {
  allowed: false;
  reason: string;
  /** Enough of the reason for a menu, where the action and its items are plain to see. */
  brief?: string;
}
