-- Puts :files files of one byte into :folder, as the drive would store them. With :hides_half,
-- every other one is hidden from :guest.

BEGIN;

CREATE TEMPORARY TABLE files AS
SELECT gen_random_uuid() AS id, number, :hides_half AND number % 2 = 1 AS is_hidden
FROM generate_series(0, :files - 1) AS number ORDER BY random();

INSERT INTO stile_items
    (id, parent, kind, name, sort_name, search_name, media_type, size, veils, created_at,
    modified_at)
SELECT id, :'folder', 'file', 'file ' || number, 'file ' || lpad(number::text, 7, '0'),
    'file ' || number, 'text/plain', 1, is_hidden::int, 0, 0
FROM files;

UPDATE stile_items
SET size = size + :files, veils = veils + (SELECT count(*) FROM files WHERE is_hidden)
WHERE id IN (:'folder', (SELECT parent FROM stile_items WHERE id = :'folder'));

INSERT INTO stile_tuples (key, namespace, object, relation, subject_namespace, subject,
    subject_relation, issuer_namespace, issuer, issuer_relation)
SELECT sha256((id || relation)::bytea), 'Item', id, relation, namespace, subject, '',
    issuer_namespace, issuer, issuer_relation
FROM files, (VALUES
    ('parent', 'Item', :'folder', NULL, NULL, NULL),
    ('owner', 'User', :'owner', NULL, NULL, NULL),
    ('creator', 'User', :'owner', NULL, NULL, NULL),
    ('cappedAtHidden', 'User', :'guest', 'User', :'owner', '')
) AS tuples (relation, namespace, subject, issuer_namespace, issuer, issuer_relation)
WHERE is_hidden OR issuer IS NULL;

UPDATE stile_head SET tuples = (SELECT count(*) FROM stile_tuples);

COMMIT;

ANALYZE stile_items;
