# Run with `stile model test examples/drive/model.test.yaml`.
model: model.ts
strict: true

tuple_files: [tuples.txt]
tuples:
  - File:budget#parents@Folder:plans
  - File:budget#editors@User:priya

allowed:
  - File:roadmap#delete@User:ines # She owns the bucket.
  - File:roadmap#read@User:omar # Design is a part of staff.
  - File:budget#write@User:priya

denied:
  - File:roadmap#write@User:omar
  - File:roadmap#read@User:priya
  - File:budget#delete@User:priya

objects:
  - subject: User:omar
    relation: read
    namespace: File
    expect: [budget, roadmap]

subjects:
  - object: File:budget
    relation: write
    expect:
      - User:ines
      - User:priya
