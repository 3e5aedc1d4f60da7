// The tuples that most requests are sent against. The model is the one that every test has.

export const TUPLES = [
  "Group:staff#members@ines",
  "Group:staff#members@User:omar",
  "Group:all#members@Group:staff#members",
  "Doc:plan#viewers@Group:all#members",
  "Doc:plan#viewers@zoë & co/+?",
  "Doc:plan#banned@User:omar",
  "Doc:note#parents@Doc:plan",
  "Doc:#viewers@",
  "Doc:forced#view@ines",
  "User:ines#anything@omar",
];

export const ALLOWED = "Doc:plan#view@ines";
export const DENIED = "Doc:plan#view@mallory";
export const NEW = "Doc:new#viewers@ines";

/** Well-formed questions, with and without an answer. */
export const QUESTIONS = [
  ALLOWED,
  DENIED,
  "Doc:note#view@ines",
  "Doc:plan#view@User:omar",
  "Doc:plan#viewers@User:omar",
  "Doc:plan#viewers@omar",
  "Doc:plan#view@User:ines",
  "Doc:plan#view@INES",
  "Doc:plan#view@ines ",
  "Doc:plan#view@zoë & co/+?",
  "Doc:plan#view@Group:staff#members",
  "Doc:plan#view@Group:staff",
  "Doc:plan#view@Group:staff#nothing",
  "Group:staff#members@Group:staff#members",
  "Doc:forced#view@ines",
  "Doc:unwritten#view@ines",
  "Doc:#viewers@",
  "Doc:plan#@ines",
  "Doc:plan#nothing@ines",
  "Doc:plan#View@ines",
  "User:ines#anything@omar",
  "doc:plan#view@ines",
  ":plan#view@ines",
  "Nowhere:plan#view@ines",
  "Doc:plan#view@Nowhere:ines",
  "Doc:plan#view@:",
];

/** Well-formed tuples, which the model may or may not have a place for. */
export const WRITES = [
  NEW,
  "Doc:new#viewers@User:ines",
  "Doc:new#viewers@Group:staff#members",
  "Doc:new#viewers@Doc:plan#nothing",
  "Doc:new#view@ines",
  "Doc:new#nothing@ines",
  "Doc:#@",
  "Doc:a b/ü?&=%~*#viewers@<😀>\n",
  ":new#viewers@ines",
  "Nowhere:new#viewers@ines",
  "Doc:new#viewers@Nowhere:ines",
];
