/** Whether something may be done, and if not, why, in words for the user. */
export type Verdict = { allowed: true } | Refusal;

interface Refusal {
  allowed: false;
  reason: string;
  /** A shorter reason for menus, where the action and its items are already visible. */
  brief?: string;
}
