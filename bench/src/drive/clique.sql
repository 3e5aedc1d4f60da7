-- :users users who all grant :permission to each other. :asker is the first of them, and :source
-- grants it to the last.
CREATE TEMPORARY TABLE clique AS
SELECT n, CASE WHEN n = 1 THEN :'asker' ELSE '00000000-0000-4000-8000-' || lpad(n::text, 12, '0') END AS id
FROM generate_series(1, :users) AS n;

WITH grants (issuer, holder) AS (
    SELECT a.id, b.id FROM clique a JOIN clique b ON a.n <> b.n
    UNION ALL SELECT :'source', id FROM clique WHERE n = :users
), added AS (
    INSERT INTO stile_tuples (key, namespace, object, relation, subject_namespace, subject,
        subject_relation, issuer_namespace, issuer, issuer_relation)
    SELECT uuid_send(gen_random_uuid()), 'Permission', :'permission', 'holders', 'User', holder, '',
        'User', issuer, ''
    FROM grants RETURNING 1
)
UPDATE stile_head SET tuples = tuples + (SELECT count(*) FROM added);
