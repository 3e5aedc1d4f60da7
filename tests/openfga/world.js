// The model and the tuples that these tests share.

const computed = (relation) => ({ computedUserset: { relation } });
const takes = (...types) => ({ directly_related_user_types: types });
const user = { type: "user" };

export const MODEL = {
  schema_version: "1.1",
  type_definitions: [
    user,
    {
      type: "team",
      relations: { member: { this: {} } },
      metadata: { relations: { member: takes(user, { type: "team", relation: "member" }) } },
    },
    {
      type: "doc",
      relations: {
        parent: { this: {} },
        banned: { this: {} },
        viewer: {
          union: {
            child: [
              { this: {} },
              { tupleToUserset: { tupleset: { relation: "parent" }, ...computed("viewer") } },
            ],
          },
        },
        view: { difference: { base: computed("viewer"), subtract: computed("banned") } },
        appeal: { intersection: { child: [computed("viewer"), computed("banned")] } },
      },
      metadata: {
        relations: {
          parent: takes({ type: "doc" }),
          banned: takes(user),
          viewer: takes(
            user,
            { ...user, wildcard: {} },
            { ...user, condition: "office" },
            { type: "team", relation: "member" },
          ),
          view: takes(),
          appeal: takes(),
        },
      },
    },
  ],
  conditions: {
    office: {
      name: "office",
      expression: "floor in floors",
      parameters: {
        floor: { type_name: "TYPE_NAME_INT" },
        floors: { type_name: "TYPE_NAME_LIST", generic_types: [{ type_name: "TYPE_NAME_INT" }] },
      },
    },
  },
};

/** Reads `doc:a#viewer@user:ines`. With `floors`, it has the condition `office`. */
export function key(text, floors) {
  const [, object, relation, subject] = text.match(/^(.*?)#(.*?)@(.*)$/s);
  const condition = floors && { condition: { name: "office", context: { floors } } };
  return { object, relation, user: subject, ...condition };
}

export const TUPLES = [
  key("team:design#member@user:ines"),
  key("team:design#member@user:omar"),
  key("doc:plans#viewer@team:design#member"),
  key("doc:budget#parent@doc:plans"),
  key("doc:budget#banned@user:omar"),
  key("doc:keys#viewer@user:ada", [1, 2]),
];
