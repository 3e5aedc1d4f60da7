import driveModel from "../../../../origin/drive/src/model.ts?raw";
import * as text from "../../text/index.ts";
import type { Question, Workspace } from "../workspace/workspace.ts";
import delegationModel from "./delegation.opl?raw";
import delegationTuples from "./delegation.txt?raw";
import documentsModel from "./documents.opl?raw";
import documentsTuples from "./documents.txt?raw";
import driveTuples from "./drive.txt?raw";
import groupsModel from "./groups.opl?raw";
import groupsTuples from "./groups.txt?raw";

interface Example {
  title: string;
  workspace: Workspace;
  /** Suggested questions. The example opens with the first. */
  prompts: Prompt[];
}

interface Prompt {
  label: string;
  question: Question;
}

const { documents, groups, delegation, drive } = text.playground.examples;
const [JUNE, JULY] = ["2030-06-15T12:00:00Z", "2030-07-15T12:00:00Z"];

export const EXAMPLES = [
  example("documents", documents.title, documentsModel, documentsTuples, [
    prompt(documents.inherited, "check", "Document:roadmap", "view", "User:omar"),
    prompt(documents.denied, "check", "Document:roadmap", "edit", "User:priya"),
    prompt(documents.objects, "objects", "Document:roadmap", "view", "User:omar"),
    prompt(documents.subjects, "subjects", "Document:budget", "edit", "User:priya"),
  ]),
  example("groups", groups.title, groupsModel, groupsTuples, [
    prompt(groups.nested, "check", "Channel:strategy", "post", "User:omar"),
    prompt(groups.banned, "check", "Channel:strategy", "post", "User:priya"),
    prompt(groups.subjects, "subjects", "Channel:general", "post", "User:priya"),
  ]),
  example("delegation", delegation.title, delegationModel, delegationTuples, [
    prompt(delegation.inForce, "check", "Report:audit", "view", "User:priya", JUNE),
    prompt(delegation.lapsed, "check", "Report:audit", "view", "User:priya", JULY),
  ]),
  example("drive", drive.title, driveModel, driveTuples, [
    prompt(drive.shared, "check", "Item:roadmap", "write", "User:omar"),
    prompt(drive.hidden, "check", "Item:salaries", "read", "User:omar"),
    prompt(drive.objects, "objects", "Item:roadmap", "read", "User:omar"),
  ]),
] as const;

function example(id: string, title: string, model: string, tuples: string, prompts: [Prompt, ...Prompt[]]): Example {
  const workspace = { example: id, model, tuples, strict: false, question: prompts[0].question };
  return { title, workspace, prompts };
}

function prompt(
  label: string,
  kind: Question["kind"],
  object: string,
  relation: string,
  subject: string,
  time = "",
): Prompt {
  return { label, question: { kind, object, relation, subject, time } };
}
