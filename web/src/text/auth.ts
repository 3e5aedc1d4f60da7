import { plural } from "./format.ts";

export const auth = {
  name: "Name",
  email: "Email",
  password: "Password",
  passwordRule: "At least 8 characters.",
  playground: "Try the permission playground",
  badEmail: "That doesn’t look like an email address.",
  tooManyAttempts: (seconds: number) =>
    `Too many wrong passwords. Try again in ${plural(Math.ceil(seconds / 60), "# minute", "# minutes")}.`,
  signIn: {
    title: "Sign in",
    submit: "Sign in",
    wrong: "The email address or the password is wrong.",
    forgotten: "Forgot your password? Ask whoever runs this drive to reset it.",
    ended: "Your session has ended. Sign in again to go on where you were.",
    forItem: "Sign in to open this. Its link alone doesn’t give access.",
    noAccount: "No account yet?",
    signUp: "Create one",
    byInvitation: "No account yet? Ask someone who has one to invite you.",
    empty: "This drive has no accounts yet. To make the first, open the link that the server printed when it started.",
  },
  suspension: {
    waiting: (name: string) =>
      `Your session has ended. This tab keeps your edits and uploads. Sign in again as ${name} to go on where you were.`,
    inNewTab: "Sign in, in a new tab",
    giveUp: "Discard them and leave",
  },
  provider: {
    signIn: (name: string) => `Sign in with ${name}`,
    outcomes: {
      linked: "Your account is linked. You can now sign in either way.",
      expired: "That sign-in took too long, or was begun in another browser. Try again.",
      denied: "The sign-in was cancelled, or was not allowed.",
      unverified: "Your email address is not verified. Verify it where you signed in, and try again.",
      taken: "An account here already has your address. Sign in with its password, and link it from the account menu.",
      "linked-elsewhere": "That sign-in, or this account, is already linked to another.",
      disabled: "Your account is disabled. Ask an administrator.",
      failed: "Single sign-on did not work. Try again, or tell whoever runs this drive.",
    },
  },

  kratos: {
    titles: { signIn: "Sign in", secondFactor: "Confirm that it’s you" },
    proceed: "Continue",
    cameBack: "You are not signed in to this drive yet. If you keep coming back here, tell whoever runs it.",
  },
  signUp: {
    titles: { open: "Create your account", invited: "Accept your invitation", first: "Create the first account" },
    leads: {
      open: "You get a space of your own, and decide who sees what in it.",
      invited: "You have been invited to this drive. Create an account to join.",
      first: "The drive is ready. Once you are in, you can invite others.",
    },
    submit: "Create account",
    taken: "This address already has an account.",
    spentTitle: "This invitation can’t be used",
    spent: "This invitation has been used, was withdrawn or has expired. Ask for a new link.",
    closedTitle: "You need an invitation",
    closed: "Accounts on this drive are by invitation. Ask someone who has one for a link.",
    hasAccount: "Already have an account?",
    signedInTitle: "You already have an account",
    signedIn: (email: string) => `You are signed in as ${email}. To use this invitation for another account, sign out first.`,
  },
};
