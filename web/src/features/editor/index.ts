export { NEW_DOCUMENTS, UNLOCK, useEditorStatus } from "./actions.ts";
export { isOfficeFile } from "../../items/officeFormats.ts";
