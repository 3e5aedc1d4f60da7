import { startDrive } from "./drive.js";

/** One drive for the whole run. Tests keep apart by making users of their own. */
export default async function setUp() {
  const drive = await startDrive("--open-signup");
  process.env.DRIVE_URL = drive.url;
  process.env.DRIVE_ORIGIN_URL = drive.originUrl;
  return drive.stop;
}
