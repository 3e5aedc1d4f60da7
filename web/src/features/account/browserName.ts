import * as text from "../../text/index.ts";

type Marks = readonly (readonly [name: string, mark: RegExp])[];

// Order matters in both lists: a user agent string also names the browsers and systems listed after its own.
const BROWSERS: Marks = [
  ["Edge", /Edg(A|iOS)?\//],
  ["Opera", /OPR\//],
  ["Samsung Internet", /SamsungBrowser\//],
  ["Firefox", /(Firefox|FxiOS)\//],
  ["Chrome", /(Chrome|CriOS)\//],
  ["Safari", /Safari\//],
];
const SYSTEMS: Marks = [
  ["iPhone", /iPhone/],
  ["iPad", /iPad/],
  ["Android", /Android/],
  ["ChromeOS", /CrOS/],
  ["Windows", /Windows/],
  ["macOS", /Macintosh/],
  ["Linux", /Linux/],
];

/** "Firefox on Windows". For another program, the name that it gives itself, such as "curl". */
export function browserName(userAgent: string): string | undefined {
  const find = (marks: Marks) => marks.find(([, mark]) => mark.test(userAgent))?.[0];
  const browser = find(BROWSERS) ?? /^(?!Mozilla)[\w.-]{1,40}/.exec(userAgent)?.[0];
  const system = find(SYSTEMS);
  return browser && system ? text.account.signIns.browserOn(browser, system) : (browser ?? system);
}
