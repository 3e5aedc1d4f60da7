// The stand-in's editor: a text area that sends and obeys Collabora's messages, by Collabora's rules.

const $ = (id) => document.getElementById(id);
const launch = new URLSearchParams(document.documentElement.dataset.launch);

let events, view, info;
let commands = Promise.resolve();
let [isHostReady, isLoaded, notifiesSave] = [false, false, false];

function post(MessageId, Values = {}) {
  if (MessageId === "Action_Save_Resp") {
    if (!notifiesSave) return;
    notifiesSave = false;
  }
  const message = JSON.stringify({ MessageId, SendTime: Date.now(), Values });
  parent.postMessage(message, info?.PostMessageOrigin ?? "*");
}

function command(name, values) {
  const request = { method: "POST", body: JSON.stringify({ command: name, ...values }) };
  const url = `/view?id=${view}`;
  commands = commands.then(() => fetch(url, request)).catch(() => {});
}

const fromServer = {
  connected: (id) => (view = id),
  wopi(value) {
    info = value;
    $("name").value = info.BaseFileName;
    $("name").disabled = !info.UserCanRename;
    $("saveAs").hidden = info.UserCanNotWriteRelative;
    post("App_LoadingStatus", { Status: "Frame_Ready" });
  },
  loaded({ text, canWrite }) {
    Object.assign($("text"), { value: text, readOnly: !canWrite, disabled: false });
    isLoaded = true;
    post("Doc_Title", { DocName: info.BaseFileName });
    post("App_LoadingStatus", { Status: "Document_Loaded" });
  },
  unauthorized: () => post("Action_Load_Resp", { success: false, errorMsg: "Unauthorized WOPI host." }),
  loadfailed: () => post("App_LoadingStatus", { Status: "Failed" }),
  text: (text) => ($("text").value = text),
  modified: (Modified) => post("Doc_ModifiedStatus", { Modified }),
  saved(outcome) {
    $("error").textContent = outcome.result ?? "";
    post("Action_Save_Resp", outcome);
  },
  // The frame moves to the copy by itself.
  savedas({ Name, Url }) {
    const url = new URL(Url);
    launch.set("WOPISrc", url.origin + url.pathname);
    for (const name of ["access_token", "access_token_ttl"]) launch.set(name, url.searchParams.get(name));
    connect();
    post("Action_Save_Resp", { success: true, fileName: Name });
  },
  renamed: (NewName) => post("File_Rename", { NewName }),
  reload: connect,
};

const fromHost = {
  Action_Save({ Notify }) {
    notifiesSave = Notify;
    command("save");
  },
  Action_SaveAs({ Filename, Notify }) {
    notifiesSave = Notify;
    command("saveAs", { name: Filename });
  },
  Reset_Access_Token({ token, ttl = 0 }) {
    launch.set("access_token_ttl", ttl);
    command("resetToken", { token });
  },
  Grab_Focus: () => $("text").focus(),
};

function connect() {
  events?.close();
  isLoaded = false;
  $("text").disabled = true;
  events = new EventSource(`/view?${launch}`);
  events.onerror = () => events.close();
  events.onmessage = ({ data }) => {
    const [name, value] = JSON.parse(data);
    fromServer[name](value);
  };
}

addEventListener("message", ({ source, data }) => {
  if (source !== parent || typeof data !== "string") return;
  const { MessageId, Values } = JSON.parse(data);
  if (MessageId === "Host_PostmessageReady") isHostReady = true;
  else if (isHostReady && isLoaded) fromHost[MessageId]?.(Values);
});

$("text").oninput = () => command("type", { text: $("text").value });
$("save").onclick = () => command("save");
$("autosave").onclick = () => command("save", { isAutosave: true });
$("saveAs").onclick = () => post("UI_SaveAs");
$("versions").onclick = () => post("UI_FileVersions");
$("close").onclick = () => post("UI_Close");
$("expiring").onclick = () => {
  // Without a time, Collabora takes the token to last for ever.
  const Timeout = Number(launch.get("access_token_ttl")) - Date.now();
  if (Timeout > 0) post("App_TokenExpiring", { Timeout });
};
$("name").onchange = () => {
  const [, stem, extension] = /^(.*)(\.[^.]*)$/.exec($("name").value);
  if (info.BaseFileName.endsWith(extension)) command("rename", { stem });
  else command("saveAs", { name: stem + extension });
};

connect();
