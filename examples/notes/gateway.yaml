identity:
  issuer: http://127.0.0.1:8091
  audience: notes
  subject: "User:{sub}"
  tuples: ["Team:{groups}#members@User:{sub}"]
anonymous: "Visitor:anyone"
origins: [http://127.0.0.1:8090]

expose:
  Note: [read, edit, share]

upstream: http://127.0.0.1:8092
routes:
  - { match: "GET /api/notes/{id}", require: "Note:{id}#read" }
  - { match: "PATCH /api/notes/{id}", require: "Note:{id}#edit" }
  - { match: "PUT|DELETE /api/notes/{id}/editors/{user}", require: "Note:{id}#share" }

files:
  - { path: "notes/{id}/{name}", read: "Note:{id}#read", write: "Note:{id}#edit", max_bytes: 10485760 }
