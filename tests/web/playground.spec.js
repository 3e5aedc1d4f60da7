import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { deflateSync, inflateSync } from "node:zlib";

import { languageOf } from "../../web/src/playground/analysis/language.ts";
import { expect, expectAccessible, inspect, MARKUP, PHONE, screenshot, test } from "./support/index.js";
import { outage } from "./support/sharing.js";

const MODEL = `class User implements Namespace {}
class Doc implements Namespace {
  related: { parents: Doc[]; viewers: User[] }
  permits = {
    view: (ctx) => this.related.viewers.includes(ctx.subject) || this.related.parents.traverse((p) => p.permits.view(ctx)),
  }
}`;

const fragmentOf = (json) => `#v1.${deflateSync(JSON.stringify(json)).toString("base64url")}`;
const workspaceIn = (url) => JSON.parse(inflateSync(Buffer.from(url.split("#v1.")[1], "base64url")));

function workspace({ question, ...changes } = {}) {
  const asked = { kind: "check", object: "Doc:a", relation: "view", subject: "User:ines", time: "", ...question };
  return { example: "", model: MODEL, tuples: "Doc:a#viewers@User:ines", strict: false, question: asked, ...changes };
}

/** Opens the playground, and names its parts. */
async function open(page, content) {
  const visit = (shown) => page.goto(`/playground${shown ? fragmentOf(shown) : ""}`);
  await visit(content);
  const results = page.getByRole("region", { name: "Results" });
  const pane = (name) => {
    const region = page.getByRole("region", { name, exact: true });
    const editor = region.getByRole("textbox");
    const write = async (content) => {
      await editor.press("ControlOrMeta+a");
      await page.keyboard.insertText(content);
    };
    const underlined = region.locator(".cm-lintRange");
    return { editor, write, underlined, status: region.getByRole("status"), problems: region.getByRole("listitem") };
  };
  const press = (name) => page.getByRole("button", { name, exact: true }).click();
  return {
    results,
    press,
    visit,
    model: pane("Model"),
    tuples: pane("Tuples"),
    answer: results.getByRole("status"),
    picture: results.getByRole("img"),
    choose: (name) => page.getByRole("radio", { name }).click(),
    async example(name) {
      await press("Examples");
      await page.getByRole("menuitem", { name }).click();
    },
  };
}

test("the examples work, with no request but for static files", async ({ page }) => {
  const paths = [];
  page.on("request", (request) => paths.push(new URL(request.url()).pathname));
  const { answer, choose, example, model, tuples, picture, press, results } = await open(page);

  await test.step("each compiles and answers its questions", async () => {
    await expect(answer).toHaveText("Allowed Document:roadmap#view@User:omar");
    await expect(picture).toContainText("✓ Folder:company#viewers@User:omar");
    await expectAccessible(page);

    const examples = {
      "Documents and folders": [
        ["Can Priya edit it?", "Denied"],
        ["What can Omar view?", "3 objects"],
        ["Who can edit the budget?", "2 subjects"],
      ],
      "Nested groups with a ban": [
        ["Can Omar post in strategy?", "Allowed"],
        ["Can Priya?", "Denied", "✓ Group:contractors#members@User:priya"],
        ["Who can post in general?", "3 subjects"],
      ],
      "Delegation with an expiry": [
        ["Can Priya view the audit in June?", "Allowed", "until 2030-07-01"],
        ["And in July?", "Denied", "expired 2030-07-01"],
      ],
      "Conditions and public notes": [
        ["Can Omar edit from the office?", "Allowed", '✓ office: ip.in_cidr(range)· ip = "10.0.0.7"'],
        ["And from home?", "Denied", "✗ office"],
        ["Can Zoe, by her token’s team?", "Allowed", "✓ Team:kitchen#members@User:zoe"],
        ["Who can read it?", "Every User but 1"],
      ],
      "OpenFGA: a course with a trial": [
        ["Can Priya watch during her trial?", "Allowed", "✓ on_trial"],
        ["And after it?", "Denied", "✗ on_trial"],
        ["Who can preview it?", "Every user but 1"],
      ],
      "SpiceDB: approving invoices": [
        ["Can Omar approve 400?", "Allowed", "· limit = 500"],
        ["And 9,000?", "Denied", "· amount = 9000"],
        ["Who can audit the shared one?", "1 subject"],
      ],
      "Stile’s own drive": [
        ["Can Omar write the roadmap?", "Allowed", "for Group:design"],
        ["Can he read the salaries?", "Denied", "cappedAtHidden@Group:design"],
        ["What can he read?", "2 objects"],
      ],
    };
    for (const [name, questions] of Object.entries(examples)) {
      await example(name);
      for (const [question, outcome, drawn] of questions) {
        await press(question);
        await expect(answer).toContainText(outcome);
        if (drawn) await expect(picture).toContainText(drawn);
        await screenshot(page, `playground-${question.replace(/\W+/g, "-")}`);
      }
      await expect(model.status).toHaveText(name.includes("drive") ? /^\d+ warnings$/ : "No problems");
      await expect(tuples.status).toHaveText("No problems");
    }

    await expect.poll(() => workspaceIn(page.url()).model).toBe(readFileSync("origin/drive/src/model.ts", "utf8"));
  });

  await test.step("the model is drawn whole, for one permit, or as text", async () => {
    await example("Documents and folders");
    await page.getByRole("tab", { name: "Model picture" }).click();
    await expect(picture).toContainText("folders → view");
    await inspect(page, "playground-model");

    await results.getByRole("button", { name: "The whole model" }).click();
    await page.getByRole("option", { name: "Folder#edit" }).click();
    await expect(picture.locator("title")).toHaveText([/^owners/, /^parents\s+Folder/, "edit", "parents → edit"]);
    const { width } = await picture.boundingBox();
    await press("Zoom in");
    expect((await picture.boundingBox()).width).toBeCloseTo(width * 1.25, 0);

    await example("Stile’s own drive");
    await expect(picture).toContainText("issuer needs");
    await press("Fit");
    await screenshot(page, "playground-model-drive");
    await choose("Text");
    await expect(results).toContainText(
      /relation readers\s+takes in Anonymous.*needs its issuers to hold Item#isAdmin/s,
    );
  });

  expect(paths.filter((path) => !path.startsWith("/assets/"))).toEqual(["/playground"]);
});

test("what a visitor writes is checked, answered and drawn", async ({ page }) => {
  const { answer, choose, model, tuples, picture, press, results, visit } = await open(page, workspace());

  await test.step("the model's faults are underlined where they are, and the last good results stay, marked", async () => {
    await expect(answer).toContainText("Allowed");

    // Each emoji is one column, two UTF-16 units and four bytes.
    await model.write(MODEL.replace("viewers: User[]", "/* é😀😀 */ viewers: Usr[]"));
    await expect(model.underlined).toHaveText(["Usr"]);
    await expect(model.problems).toHaveText([/Error, line 3 there is no class Usr.*did you mean User\?/]);
    await expect(tuples.status).toHaveText("Checked once the model compiles");
    await expect(results).toContainText("Out of date: the model has errors");
    await expect(answer).toContainText("Allowed");
    await inspect(page, "playground-stale");

    // The list leads to the fault, so that typing replaces it.
    await model.problems.getByRole("button").click();
    await page.keyboard.type("User");
    await expect(model.status).toHaveText("No problems");
    await expect(results).not.toContainText("Out of date");

    // One is the compiler's warning, and the other a lint.
    const has = "this.related.viewers.includes(ctx.subject)";
    await model.write(
      MODEL.replace("view:", `odd: (ctx) => ${has} || ${has} && ${has}, anyone: (ctx) => !${has}, view:`),
    );
    await expect(model.status).toHaveText("2 warnings");
    await expect(model.underlined).toHaveText(["&&", "anyone"]);
    await expect(results).not.toContainText("Out of date");
  });

  await test.step("tuples have faults of their own, misfits and terms", async () => {
    await tuples.write("// None");
    await expect(answer).toContainText("Denied");

    const lines = [
      ["issuer User:omar", /issuer needs a tuple/],
      ["Doc:a#viewers", /the subject is missing/],
      ["Dok:a#viewers@User:ines", /no namespace Dok; did you mean Doc\?/],
      ["Doc:a#viewers@User:ines // why", /ends in a \/\/ comment/],
      ["Doc:a#viewers@User:ines"],
      ["  expires tomorrow", /write the time with its zone/],
      ["  expires 2030-01-01T00:00:00Z", /already has expires/],
      ["Doc:b#viewers@User:ines"],
      ["  issuer Usr:omar", /no namespace Usr/],
      ["Doc:c#viewers@User:ines issuer User:omar", /put issuer on a line of its own/],
      ["Doc:c#viewers@User:ines[caveat]", /would become part of its id/],
      ["Doc:c#viewers@", /the subject is empty/],
      ["Doc:c#viewers@User:ines"],
      ["  issuer User:omar expires 2030-01-01T00:00:00Z", /put expires on a line of its own/],
    ];
    await tuples.write(lines.map(([line]) => line).join("\n"));
    const faults = lines.flatMap(([, fault], index) => (fault ? RegExp(`line ${index + 1} .*${fault.source}`) : []));
    await expect(tuples.problems).toHaveText(faults);
    // A grant whose expiry cannot be read must not count as one without.
    await expect(results).toContainText("Out of date: the tuples have errors");
    await expect(answer).toContainText("Denied");

    await tuples.write("Doc:a#view@User:ines\n  expires 2130-01-01T00:00:00Z");
    await expect(tuples.problems).toHaveText([/Warning, line 1 view is a permit.*strict mode would refuse it/]);
    await expect(answer).toContainText("Allowed");
    await page.getByLabel("At time").fill("2130-01-01T00:00:00Z");
    await expect(answer).toContainText("Denied");
    await page.getByLabel("At time").fill("2130-01-01");
    await expect(answer).toContainText("No answer write the time with its zone");

    await page.getByText("Strict mode", { exact: true }).click();
    await expect(tuples.status).toHaveText("1 error");
  });

  await test.step("lists lead to explanations, an error is no denial, and markup stays text", async () => {
    const facts = `Doc:a#parents@Doc:${MARKUP}\nDoc:${MARKUP}#viewers@${MARKUP}\nDoc:a#viewers@User:ines`;
    await visit(workspace({ model: `${MODEL}\nclass '${MARKUP}' implements Namespace {}`, tuples: facts }));
    await expect(answer).toHaveText("Allowed Doc:a#view@User:ines");

    await choose("List subjects");
    await expect(results.getByRole("listitem")).toHaveText([MARKUP, "User:ines"]);
    await expectAccessible(page);
    await press(MARKUP);
    await expect(answer).toHaveText(`Allowed Doc:a#view@${MARKUP}`);
    await expect(answer).toBeFocused();
    await expect(picture).toContainText(`Doc:${MARKUP}#view`);
    await choose("Text");
    await expect(results.getByRole("group", { name: "as text" })).toContainText(`through Doc:a#parents@Doc:${MARKUP}`);

    await choose("List objects");
    await expect(results.getByRole("listitem")).toHaveText([`Doc:${MARKUP}`, "Doc:a"]);
    await page.getByLabel("Permit or relation").fill("veiw");
    await expect(answer).toHaveText("No answer Doc has no relation or permit veiw");
    await page.getByLabel("Subject", { exact: true }).fill("");
    await expect(answer).toContainText("Name a subject");

    await page.getByRole("tab", { name: "Model picture" }).click();
    await expect(picture).toContainText(MARKUP);
  });

  await test.step("large models, explanations and lists are shown in part, and say so", async () => {
    const many = (count, line) => Array.from({ length: count }, (_, index) => line(index)).join("\n");
    const classes = `${MODEL}\n${many(300, (n) => `class C${n} implements Namespace { related: { r: User[] } }`)}`;
    const chain = `${many(1000, (n) => `Doc:${n}#parents@Doc:${n + 1}`)}\nDoc:1000#viewers@User:ines`;
    await visit(workspace({ model: classes, tuples: chain, question: { object: "Doc:0" } }));
    await page.getByRole("tab", { name: "Ask" }).click();

    await expect(answer).toContainText("Allowed Doc:0");
    await expect(picture.locator("title")).toHaveCount(80);
    await expect(results).toContainText("too large to draw whole");
    await choose("Text");
    await expect(results).toContainText("✓ Doc:1000#viewers@User:ines");

    await choose("List objects");
    await expect(answer).toContainText("1,001 objects These are the first 500.");
    await page.getByRole("tab", { name: "Model picture" }).click();
    await expect(picture.locator("title")).toHaveCount(80);
    await expect(results).toContainText("too large to draw whole");
  });
});

test("a model in any language is asked with a context and contextual tuples", async ({ page }) => {
  const { answer, choose, model, tuples, picture, press, results } = await open(page, workspace({ model: "", tuples: "" }));
  const library = (ending) => readFileSync(`engine/tests/engine/languages/library.${ending}`, "utf8");
  const field = (name) => page.getByLabel(name, { exact: true });
  const modelPane = page.getByRole("region", { name: "Model", exact: true });

  await test.step("the language follows the text as it is typed, and faults are underlined in each", async () => {
    await model.editor.pressSequentially("type user\ntype user");
    await expect(modelPane).toContainText("In OpenFGA’s language");
    await expect(model.editor).toHaveText("type usertype user");
    await model.write(library("zed").replace("reader + editor", "reader + editr"));
    await expect(modelPane).toContainText("In SpiceDB’s language");
    await expect(model.problems).toHaveText([/editr.*did you mean editor\?/]);
    await model.problems.getByRole("button").click();
    await expect(model.underlined).toHaveText(["editr"]);
    await model.write(library("json"));
    await expect(modelPane).toContainText("In OpenFGA’s JSON");
    await expect(tuples.status).toHaveText("No problems");
    await model.write(library("fga"));
  });

  await test.step("a grant's condition must fit, and a question must give what it lacks", async () => {
    await tuples.write("shelf:a#editor@user:ines\n  condition smal\nshelf:a#editor@user:zoe\n  condition small {size}");
    await expect(tuples.problems).toHaveText([/line 2 .*did you mean small\?/, /line 4 name the condition/]);
    await tuples.write('shelf:a#editor@user:ines\n  condition small {"size": 1e999}\n  expires 2130-01-01T00:00:00Z');
    await expect(tuples.problems).toHaveText([/line 2 .*must be a finite number/]);
    await tuples.write('shelf:a#reader@user:*\nshelf:a#editor@user:ines\n  condition small {"limits": {"#size}": 5}}');
    await field("Object").fill("shelf:a");
    await field("Permit or relation").fill("curator");
    await field("Subject").fill("user:ines");
    await expect(answer).toContainText("No answer the answer hangs on the condition small, and the context lacks size");
    await field("Context").fill("size: 3");
    await expect(answer).toContainText("write the context as a JSON object");
    await field("Context").fill('{"size": -9007199254740993}');
    await expect(answer).toContainText("Allowed");
    await expect(picture).toContainText("size = -9007199254740993");
  });

  await test.step("an integer is exact up to 64 bits, wherever it stands, and a double beyond", async () => {
    await field("Context").fill('{"size": 3, "unused": 100000000000000000000}');
    await expect(picture).toContainText("size = 3");
    await tuples.write('shelf:a#reader@user:*\nshelf:a#editor@user:ines\n  condition small {"limits": {"#size}": 9007199254740993}}');
    await expect(picture).toContainText('limits = {"#size}":9007199254740993}');
  });

  await test.step("contextual tuples count, travel in the link, and show as exceptions", async () => {
    await field("Contextual tuples").fill("shelf:a#banned@user:eve\nshelf:a#banned@team:web");
    await expect(answer).toContainText("No answer contextual tuples, line 2: ");
    await field("Contextual tuples").fill("shelf:a#banned@user:eve");
    await field("Permit or relation").fill("reader");
    await choose("List subjects");
    await expect(answer).toContainText("Every user but 1, and 1 subject");
    await expect(results.getByRole("listitem")).toHaveText(["user:*", "user:eve", "user:ines"]);
    await inspect(page, "playground-everyone");
    await press("user:eve");
    await expect(answer).toHaveText("Denied shelf:a#reader@user:eve");
    await expect.poll(() => workspaceIn(page.url()).question.contextual).toBe("shelf:a#banned@user:eve");

    await page.getByRole("tab", { name: "Model picture" }).click();
    await expect(picture).toContainText("user | user with small");
    await expect(picture).toContainText("user:*");
    await screenshot(page, "playground-model-fga");
  });
});

test("the address holds the state", async ({ page, context }) => {
  const { answer, example, model, press, tuples } = await open(page, workspace());

  await test.step("it travels in the link, and Back brings edits back", async () => {
    await context.grantPermissions(["clipboard-read", "clipboard-write"]);
    await tuples.write("Doc:a#viewers@User:zoé😀");
    await page.getByLabel("Subject", { exact: true }).fill("User:zoé😀");
    await press("Copy link");
    await expect(page.getByText("Link copied")).toBeVisible();
    const link = await page.evaluate("navigator.clipboard.readText()");
    await expect(page).toHaveURL(link);

    await example("Nested groups");
    await expect(answer).toContainText("Channel:strategy");
    await page.goBack();
    await expect(answer).toHaveText("Allowed Doc:a#view@User:zoé😀");
    await expect(tuples.editor).toHaveText("Doc:a#viewers@User:zoé😀");
    await page.goForward();
    await expect(answer).toContainText("Channel:strategy");

    await page.goto("about:blank");
    await page.goto(link);
    await expect(answer).toHaveText("Allowed Doc:a#view@User:zoé😀");
  });

  await test.step("a damaged or oversized link says so, and neither it nor the work on screen is lost", async () => {
    const whole = fragmentOf(workspace({ tuples: "" }));
    const links = [
      [`#v1.${"A".repeat(100_000)}`, "holds more than the playground reads"],
      [whole.slice(0, -3), "is damaged"],
      [fragmentOf(workspace({ tuples: " ".repeat(20_000_000) })), "holds more than the playground reads"],
      [fragmentOf({ ...workspace(), question: null }), "is damaged"],
    ];
    for (const [fragment, message] of links) {
      await page.goto(`/playground${fragment}`);
      await expect(page.getByRole("alert")).toContainText(message);
      await expect(answer).toContainText("Allowed Doc:a");
    }
    await screenshot(page, "playground-damaged");

    const damaged = page.url();
    await tuples.write("Doc:b#viewers@User:ines");
    await expect(page.getByRole("alert")).toBeHidden();
    await page.goBack();
    await expect(page).toHaveURL(damaged);
    await page.goForward();

    await model.write(`// Kept\n${MODEL}\n// ${randomBytes(90_000).toString("base64")}`);
    await expect(page.getByRole("alert")).toContainText("too much for a link to carry");
    await page.reload();
    await expect(model.editor).toContainText("// Kept");
    await expect(tuples.editor).toHaveText("Doc:b#viewers@User:ines");
  });
});

test("on a phone", async ({ page, faults }) => {
  await page.setViewportSize(PHONE);
  const { fail, mend } = await outage(page, "**/*.wasm");
  const { model, press, tuples, results } = await open(page, workspace({ model: "class User implements Namespace {" }));

  await test.step("the page says that the engine is loading, and that it failed to", async () => {
    await expect(page.getByRole("progressbar")).toBeVisible();
    fail();
    await expect(page.getByRole("alert")).toContainText("This page could not be loaded");
    await inspect(page, "playground-error");
    await mend();
    faults.length = 0;
    await press("Reload");
    await expect(model.status).toHaveText("1 error");
  });

  await test.step("a broken model has no results, Tab leaves the editors, and nothing overflows", async () => {
    await expect(results).toContainText("Nothing to show yet");
    await inspect(page, "playground-empty");
    await model.write(MODEL);
    await expect(model.status).toHaveText("No problems");

    await page.keyboard.press("Tab");
    await expect(tuples.editor).toBeFocused();
    await page.keyboard.press("Tab");
    await expect(page.getByRole("tab", { name: "Ask" })).toBeFocused();
    expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(PHONE.width);
  });
});

test("an answer for now follows the clock past an expiry", async ({ page }) => {
  await page.clock.setFixedTime("2030-01-31T11:59:59Z");
  const { answer } = await open(page, workspace({ tuples: "Doc:a#viewers@User:ines\n  expires 2030-01-31T12:00:00Z" }));
  await expect(answer).toContainText("Allowed");
  await page.clock.setFixedTime("2030-01-31T12:00:00Z");
  await expect(answer).toContainText("Denied");

  await page.getByLabel("Contextual tuples", { exact: true }).fill("Doc:a#viewers@User:ines\n  expires 2030-01-31T13:00:00Z");
  await expect(answer).toContainText("Allowed");
  await page.clock.setFixedTime("2030-01-31T13:00:00Z");
  await expect(answer).toContainText("Denied");
});

test("a model's language is told at once, whatever breaks its lines", () => {
  const start = performance.now();
  for (const lineBreak of ["\r", "\r\n", "\u2028"]) {
    expect(languageOf(`${lineBreak.repeat(100_000)}\ufeff  type user${lineBreak}`)).toBe("fga");
  }
  expect(performance.now() - start).toBeLessThan(5000);
});

test("one’s own model has no example’s questions, and leaving at once loses none of it", async ({ page }) => {
  await page.clock.install();
  const { answer, example, model, tuples } = await open(page);
  const prompts = page.getByRole("group", { name: "Questions to try" });
  await expect(prompts).toBeVisible();
  await model.write(MODEL);
  await expect(prompts).toBeHidden();

  await example("Start blank");
  await expect(model.editor).toHaveText("");
  await expect(tuples.editor).toHaveText("");
  await expect(answer).toContainText("Finish the question");
  await inspect(page, "playground-blank");

  // With the timers stopped, the history is never told of what is typed.
  const stopTimers = async () => page.clock.pauseAt(await page.evaluate(() => Date.now() + 60_000));
  await stopTimers();
  await model.write("// typed before a reload");
  await page.reload();
  await page.clock.resume();
  await expect(model.editor).toHaveText("// typed before a reload");

  await stopTimers();
  await model.write("// typed before Back");
  await page.goBack();
  await page.clock.resume();
  await expect(model.editor).toContainText("class Doc implements");
  await page.goForward();
  await expect(model.editor).toHaveText("// typed before Back");
});
