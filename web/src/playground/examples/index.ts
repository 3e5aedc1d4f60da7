import driveModel from "../../../../origin/drive/src/model.ts?raw";
import { playground } from "../../text/playground.ts";
import type { Question, Workspace } from "../workspace/workspace.ts";
import conditionsModel from "./conditions.opl?raw";
import conditionsTuples from "./conditions.txt?raw";
import coursesModel from "./courses.fga?raw";
import coursesTuples from "./courses.txt?raw";
import delegationModel from "./delegation.opl?raw";
import delegationTuples from "./delegation.txt?raw";
import documentsModel from "./documents.opl?raw";
import documentsTuples from "./documents.txt?raw";
import driveTuples from "./drive.txt?raw";
import groupsModel from "./groups.opl?raw";
import groupsTuples from "./groups.txt?raw";
import invoicesModel from "./invoices.zed?raw";
import invoicesTuples from "./invoices.txt?raw";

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

const { documents, groups, delegation, conditions, openfga, spicedb, drive } = playground.examples;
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
    prompt(delegation.inForce, "check", "Report:audit", "view", "User:priya", { time: JUNE }),
    prompt(delegation.lapsed, "check", "Report:audit", "view", "User:priya", { time: JULY }),
  ]),
  example("conditions", conditions.title, conditionsModel, conditionsTuples, [
    prompt(conditions.office, "check", "Note:menu", "edit", "User:omar", { context: '{"ip": "10.0.0.7"}' }),
    prompt(conditions.home, "check", "Note:menu", "edit", "User:omar", { context: '{"ip": "192.0.2.7"}' }),
    prompt(conditions.token, "check", "Note:menu", "edit", "User:zoe", { contextual: "Team:kitchen#members@User:zoe" }),
    prompt(conditions.everyone, "subjects", "Note:menu", "read", "User:omar"),
  ]),
  example("openfga", openfga.title, coursesModel, coursesTuples, [
    prompt(openfga.trial, "check", "course:pottery", "watch", "user:priya", { context: `{"today": "${JUNE}"}` }),
    prompt(openfga.over, "check", "course:pottery", "watch", "user:priya", { context: `{"today": "${JULY}"}` }),
    prompt(openfga.everyone, "subjects", "course:pottery", "preview", "user:priya"),
  ]),
  example("spicedb", spicedb.title, invoicesModel, invoicesTuples, [
    prompt(spicedb.small, "check", "invoice:lunch", "approve", "user:omar", { context: '{"amount": 400}' }),
    prompt(spicedb.large, "check", "invoice:lunch", "approve", "user:omar", { context: '{"amount": 9000}' }),
    prompt(spicedb.audit, "subjects", "invoice:fair", "audit", "user:ines"),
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
  circumstances?: Partial<Pick<Question, "time" | "context" | "contextual">>,
): Prompt {
  return { label, question: { kind, object, relation, subject, time: "", ...circumstances } };
}
