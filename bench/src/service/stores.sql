-- Copies the one keyed store :stores times, with ids that count from 1. A load reads no tuple's key.
CREATE TEMPORARY TABLE copies AS
SELECT number, lpad(to_hex(number), 32, '0')::uuid AS id FROM generate_series(1, :stores) AS number;
CREATE TEMPORARY TABLE tuples AS SELECT * FROM stile_store_tuples;

INSERT INTO stile_stores (id, name) SELECT id, number FROM copies;
INSERT INTO stile_store_heads SELECT id, format, writer, sequence, tuples FROM copies, stile_store_heads;
INSERT INTO stile_store_writers SELECT copies.id, it.id, last_sequence FROM copies, stile_store_writers it;
INSERT INTO stile_store_models
SELECT copies.id, it.id, sequence, writer, committed_at, key, actor, is_from_file, source
FROM copies, stile_store_models it;

INSERT INTO stile_store_tuples
SELECT id, it.* FROM copies, LATERAL (
    SELECT key, namespace, object, relation, subject_namespace,
        CASE subject WHEN 'tenant' THEN number::text ELSE subject END, subject_relation
    FROM tuples OFFSET 0
) it;
